import { types } from 'node:util';

/**
 * Text that is equal for two values only if they have the same types, contents, order, holes and
 * aliases. Being text, it also lets a worker report what it saw without relying on the codec under test.
 * A view counts for its own bytes and an array for its elements, as the broker promises no more.
 */
export function fingerprint(root) {
  const seen = new Map();

  function visit(value) {
    if (typeof value === 'string') return JSON.stringify(value);
    if (typeof value === 'bigint') return `${value}n`;
    if (Object.is(value, -0)) return '-0';
    if (typeof value !== 'object' || value === null) return String(value);
    if (seen.has(value)) return `@${seen.get(value)}`;
    seen.set(value, seen.size);
    return `${Object.getPrototypeOf(value)?.constructor.name}(${contents(value).join(', ')})`;
  }

  function contents(value) {
    const property = (key) => `${JSON.stringify(key)}: ${visit(value[key])}`;
    if (Array.isArray(value)) return [value.length, ...Object.keys(value).filter(isIndex).map(property)];
    if (types.isMap(value)) return [...value].map(([key, item]) => `${visit(key)} => ${visit(item)}`);
    if (types.isSet(value)) return [...value].map(visit);
    if (types.isDate(value) || types.isBoxedPrimitive(value)) return [visit(value.valueOf())];
    if (types.isRegExp(value)) return [visit(value.source), value.flags, value.lastIndex];
    if (types.isAnyArrayBuffer(value)) return [Buffer.from(value).toString('hex')];
    if (ArrayBuffer.isView(value)) {
      return [Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')];
    }
    if (value instanceof Error) return ['name', 'message', 'stack', 'cause'].map(property);
    return Object.keys(value).map(property);
  }

  return visit(root);
}

function isIndex(key) {
  return /^(0|[1-9]\d*)$/.test(key);
}
