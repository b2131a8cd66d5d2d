// No regular expressions here. This code runs where the stack has just overflowed, and V8 aborts the
// process if it has to compile one there.

function isIdentifier(key: string): boolean {
  const isLetter = (char: string): boolean =>
    (char >= 'a' && char <= 'z') || (char >= 'A' && char <= 'Z') || char === '_' || char === '$';
  for (let i = 0; i < key.length; i++) {
    if (!isLetter(key[i]) && !(i > 0 && key[i] >= '0' && key[i] <= '9')) return false;
  }
  return key !== '';
}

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
      return `${'AEIOaeio'.includes(name[0]) ? 'an' : 'a'} ${name}`;
    }
    default:
      return String(value);
  }
}

/** One step of the path to a value: `.name`, `["odd key"]` or `[3]`. */
export function pathStep(key: string | number): string {
  if (typeof key === 'number') return `[${key}]`;
  return isIdentifier(key) ? `.${key}` : `[${JSON.stringify(shorten(key))}]`;
}
