const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;

function shorten(text: string): string {
  return text.length > 40 ? `${text.slice(0, 40)}...` : text;
}

function classNameOf(value: object): string {
  try {
    const name: unknown = Object.getPrototypeOf(value)?.constructor?.name;
    if (typeof name === 'string' && name !== '' && name !== 'Object') return name;
    const tag = Object.prototype.toString.call(value).slice(8, -1);
    return tag === 'Object' ? 'object' : tag;
  } catch {
    return 'object';
  }
}

/** Names a value for an error message, as in "is a WeakMap". Never throws. */
export function describe(value: unknown): string {
  switch (typeof value) {
    case 'string':
      return `the string ${JSON.stringify(shorten(value))}`;
    case 'bigint':
      return `${shorten(String(value))}n`;
    case 'symbol':
    case 'function':
      return `a ${typeof value}`;
    case 'object': {
      if (value === null) return 'null';
      const name = classNameOf(value);
      return `${/^[AEIOaeio]/.test(name) ? 'an' : 'a'} ${name}`;
    }
    default:
      return String(value);
  }
}

/** One step of the path to a value: `.name`, `["odd key"]` or `[3]`. */
export function pathStep(key: string | number): string {
  if (typeof key === 'number') return `[${key}]`;
  return IDENTIFIER.test(key) ? `.${key}` : `[${JSON.stringify(shorten(key))}]`;
}
