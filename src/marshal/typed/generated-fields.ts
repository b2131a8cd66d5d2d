// Generates a write and a read function for each struct, array and optional in a type.
// A value that fails a check goes to the interpreted field, which says why.

import { pathStep } from '../../errors/describe.js';
import { childrenOf, type Node, type NodeWith, type Scalar } from '../../schema/nodes.js';
import { TEXT_SEGMENT } from '../../transport/pib/layout.js';
import { settings } from '../../transport/settings.js';
import { compile, defineField, literal, literalKey } from '../generate-code.js';
import { BadValue } from '../message/bad-value.js';
import { cut, RUN_LENGTH } from '../message/text.js';
import { checkReadLength, type Field, follow, reserve } from './field.js';
import { ABSENT, ARRAY_COUNT, argumentStep, type Fields, UNDEFINED } from './interpreted-fields.js';
import { SCALAR_CODECS } from './scalar-fields.js';
import { LENGTH, readText, SEGMENT } from './string-and-bytes-fields.js';
import { hasField, isOtherThanStruct } from './struct-values.js';

type Composite = NodeWith<'struct' | 'array' | 'optional' | 'params'>;
type Bodies = [write: string, read: string];

function isComposite(node: Node): node is Composite {
  return (
    node.kind === 'struct' || node.kind === 'array' || node.kind === 'optional' || node.kind === 'params'
  );
}

function isScalar(node: Node): node is { kind: Scalar } {
  return Object.hasOwn(SCALAR_CODECS, node.kind);
}

function isPlainString(node: Node): boolean {
  return node.kind === 'string' && node.length === undefined;
}

// The next two emitters write a short string's code in place, because V8 limits how many calls it inlines.
function emitStringWrite(at: string): string {
  return `if (typeof x === 'string' && x.length !== 0 && writer.runLength + x.length <= ${RUN_LENGTH}) {
    const view = writer.view, place = ${at}, offset = writer.runLength;
    view.setInt32(place, offset, true);
    view.setInt32(place + ${SEGMENT}, ${TEXT_SEGMENT}, true);
    view.setInt32(place + ${LENGTH}, x.length, true);
    writer.runLength = offset + x.length;
    writer.run.text += x;
  }`;
}

function emitStringRead(at: string): string {
  return `((from = view.getInt32(${at}, true)) === reader.runAt
    && (to = (from + view.getInt32(${at} + ${LENGTH}, true)) | 0) > from && to <= reader.run.length
    && view.getInt32(${at} + ${SEGMENT}, true) === ${TEXT_SEGMENT}
    ? cut(reader.run, from, (reader.runAt = to)) : readText(reader, ${at}))`;
}

const READ_LOCALS = 'const view = reader.view; let from = 0, to = 0;';

/** A statement that writes `x` at `at`. */
function emitWrite(fields: Fields, index: number, at: string, depth: string): string {
  const node = fields.nodes[index];
  if (isComposite(node)) return `write${index}(writer, ${at}, x, ${depth});`;
  const interpreted = `field${index}.write(writer, ${at}, x, ${depth});`;
  if (isPlainString(node)) return `${emitStringWrite(at)} else ${interpreted}`;
  if (!isScalar(node)) return interpreted;
  const value = node.kind === 'bool' ? 'x ? 1 : 0' : 'x';
  return `if (is_${node.kind}(x)) writer.view.set${SCALAR_CODECS[node.kind].accessor}(${at}, ${value}, true); else ${interpreted}`;
}

/** An expression that reads the value at `at`. */
function emitRead(fields: Fields, index: number, at: string): string {
  const node = fields.nodes[index];
  if (isComposite(node)) return `read${index}(reader, ${at})`;
  if (isPlainString(node)) return emitStringRead(at);
  if (!isScalar(node)) return `field${index}.read(reader, ${at})`;
  return `view.get${SCALAR_CODECS[node.kind].accessor}(${at}, true)${node.kind === 'bool' ? ' !== 0' : ''}`;
}

function emitGuard(index: number, isWrong: string): string {
  return `if (${isWrong} || depth >= settings.maxDepth) return field${index}.write(writer, at, value, depth);`;
}

/** Runs statements that keep `i` up to date, and adds the step for `i` to the path of a bad value. */
function emitWithErrorPath(statements: readonly string[], step: string): string {
  return `let i = 0, x; try { ${statements.join('\n')} } catch (thrown) { throw within(thrown, ${step}); }`;
}

function emitArray(fields: Fields, index: number, { length, children: [child] }: NodeWith<'array'>): Bodies {
  const { size, align } = fields.at(child);
  const write = [
    emitGuard(index, `!Array.isArray(value)${length === undefined ? '' : ` || value.length !== ${length}`}`),
    `const count = value.length, first = reserve(writer, at, count * ${size}, ${align});`,
    `writer.view.setUint32(at + ${ARRAY_COUNT}, count, true);`,
    emitWithErrorPath(
      [
        `for (; i < count; i++) { x = value[i]; ${emitWrite(fields, child, `first + i * ${size}`, 'depth + 1')} }`,
      ],
      'pathStep(i)',
    ),
  ];
  const read = [
    `const count = reader.view.getUint32(at + ${ARRAY_COUNT}, true);`,
    length === undefined ? '' : `checkReadLength(${length}, count);`,
    `const first = follow(reader, at, count * ${size}), array = new Array(count);`,
    `for (let i = 0; i < count; i++) array[i] = ${emitRead(fields, child, `first + i * ${size}`)};`,
    'return array;',
  ];
  return [write.join('\n'), read.join('\n')];
}

function emitOptional(fields: Fields, { children: [child] }: NodeWith<'optional'>): Bodies {
  const { size, align } = fields.at(child);
  return [
    `if (value === undefined) return writer.view.setUint32(at, ${UNDEFINED}, true);
     const x = value, inner = reserve(writer, at, ${size}, ${align}); ${emitWrite(fields, child, 'inner', 'depth')}`,
    `if (reader.view.getUint32(at, true) <= ${UNDEFINED}) return undefined;
     const inner = follow(reader, at, ${size}); return ${emitRead(fields, child, 'inner')};`,
  ];
}

interface StructMember {
  readonly name: string;
  readonly child: number;
  readonly at: string;
  readonly isOptional: boolean;
}

function emitMemberWrite(
  fields: Fields,
  { name, child, at, isOptional }: StructMember,
  position: number,
): string {
  const isPresent = `hasField(value, ${literal(name)})`;
  const load = `i = ${position}; x = ${name in Object.prototype ? `${isPresent} ? value[${literal(name)}] : undefined` : `value[${literal(name)}]`};`;
  const skip = isOptional
    ? `if (x === undefined && !${isPresent}) writer.view.setUint32(${at}, ${ABSENT}, true); else`
    : '';
  return `${load} ${skip} { ${emitWrite(fields, child, at, 'depth + 1')} }`;
}

function emitMemberRead(fields: Fields, { name, child, at, isOptional }: StructMember): string {
  const value = emitRead(fields, child, at);
  const store =
    name in Object.prototype
      ? `defineField(object, ${literal(name)}, ${value});`
      : `object[${literal(name)}] = ${value};`;
  return isOptional ? `if (reader.view.getUint32(${at}, true) !== ${ABSENT}) ${store}` : store;
}

function emitStruct(fields: Fields, index: number, { names, children }: NodeWith<'struct'>): Bodies {
  const { offsets } = fields.layoutOf(children);
  const members = children.map((child, i) => ({
    name: names[i],
    child,
    at: `at + ${offsets[i]}`,
    isOptional: fields.nodes[child].kind === 'optional',
  }));
  const isOther = members.every(({ isOptional }) => isOptional)
    ? ` || isOtherThanStruct(value, nodes[${index}].names)`
    : '';
  const write = [
    emitGuard(index, `typeof value !== 'object' || value === null || Array.isArray(value)${isOther}`),
    emitWithErrorPath(
      members.map((member, i) => emitMemberWrite(fields, member, i)),
      `pathStep(nodes[${index}].names[i])`,
    ),
  ];
  // A literal makes the object in one step, but only the members before the first optional fit in one.
  const firstOptional = members.findIndex(({ isOptional }) => isOptional);
  const later = members.splice(firstOptional < 0 ? members.length : firstOptional);
  const entries = members.map(({ name, child, at }) => `${literalKey(name)}: ${emitRead(fields, child, at)}`);
  const read = [
    `const object = { ${entries.join(', ')} };`,
    ...later.map((member) => emitMemberRead(fields, member)),
    'return object;',
  ];
  return [write.join('\n'), read.join('\n')];
}

function emitParams(fields: Fields, { children }: NodeWith<'params'>): Bodies {
  const { offsets } = fields.layoutOf(children);
  const writes = children.map(
    (child, i) => `i = ${i}; x = value[${i}]; ${emitWrite(fields, child, `at + ${offsets[i]}`, '0')}`,
  );
  const reads = children.map((child, i) => emitRead(fields, child, `at + ${offsets[i]}`));
  return [emitWithErrorPath(writes, 'argumentStep(i)'), `return [${reads.join(', ')}];`];
}

function emitBodies(fields: Fields, index: number, node: Composite): Bodies {
  if (node.kind === 'array') return emitArray(fields, index, node);
  if (node.kind === 'struct') return emitStruct(fields, index, node);
  return node.kind === 'optional' ? emitOptional(fields, node) : emitParams(fields, node);
}

const RUNTIME = {
  ...Object.fromEntries(Object.entries(SCALAR_CODECS).map(([kind, { accepts }]) => [`is_${kind}`, accepts])),
  ...{
    argumentStep,
    checkReadLength,
    cut,
    defineField,
    follow,
    hasField,
    isOtherThanStruct,
    pathStep,
    readText,
    reserve,
    settings,
  },
  within: BadValue.within,
};

/** The write and read functions of each composite, by index, so that methods which share a type share its code. */
const compiledByFields = new WeakMap<Fields, Map<number, unknown>>();

export function compileField(fields: Fields, root: number): Field {
  const compiled = compiledByFields.get(fields) ?? new Map<number, unknown>();
  compiledByFields.set(fields, compiled);
  const added: string[] = [];
  const lines: string[] = [];
  const reached = new Set([root]);
  for (const index of reached) {
    const node = fields.nodes[index];
    lines.push(`const field${index} = fields.at(${index});`);
    if (!isComposite(node)) continue;
    if (compiled.has(index)) {
      lines.push(`const [write${index}, read${index}] = compiled.get(${index});`);
      continue;
    }
    added.push(`compiled.set(${index}, [write${index}, read${index}]);`);
    const [write, read] = emitBodies(fields, index, node);
    lines.push(
      `const write${index} = (writer, at, value, depth) => { ${write} };`,
      `const read${index} = (reader, at) => { ${READ_LOCALS} ${read} };`,
    );
    for (const child of childrenOf(node)) reached.add(child);
  }
  // Cached last, so that a failure part of the way caches no function that calls an undefined one.
  lines.push(added.join('\n'));
  lines.push(`return {
    size: field${root}.size, align: field${root}.align,
    write(writer, at, x, depth) { ${emitWrite(fields, root, 'at', 'depth')} },
    read(reader, at) { ${READ_LOCALS} return ${emitRead(fields, root, 'at')}; },
  };`);
  return compile(lines.join('\n'), { ...RUNTIME, compiled, fields, nodes: fields.nodes });
}
