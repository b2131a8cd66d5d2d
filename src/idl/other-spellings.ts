// Gives advice for words from other languages and from the `t` builders.
// This comes before any guess by spelling, which would offer `uint` for `uint64`, or `async` for `sync`.

import { PRIMITIVES } from './built-ins.js';
import { didYouMean, suggesting } from './suggest.js';

/** `rows` maps names, with spaces between them, to the advice for each. */
function adviceByName(rows: Record<string, string>): ReadonlyMap<string, string> {
  return new Map(
    Object.entries(rows).flatMap(([names, advice]) =>
      names.split(' ').map((name) => [name, advice] as const),
    ),
  );
}

function onlyInCode(what: string, builder: string): string {
  return ` The IDL has no ${what}. Define this interface in code, with ${builder}.`;
}

const NO_SIGNED_BYTE = " The IDL has no signed 8-bit type. The smallest that holds its values is 'short'.";

/** Advice by a type's name in lower case. */
const TYPES = adviceByName({
  'string str': suggesting('char[]'),
  boolean: suggesting('bool'),
  'byte ubyte uchar': suggesting('octet'),
  'bytes buffer': suggesting('octet[]'),
  number: suggesting('double'),
  integer: suggesting('int'),
  bigint: " A bigint is a 'long', or without a sign a 'ulong'.",
  'sbyte schar': NO_SIGNED_BYTE,
  'ufloat udouble': ' Only whole numbers can be unsigned.',
  unsigned: " The unsigned types are 'octet', 'ushort', 'uint' and 'ulong'.",
  'ref remote': " A reference's type is the name of its interface, or for any object 'System.Object'.",
  error: " An exception is a 'System.Exception', or a struct that extends it.",
  array: " An array is its element's type with brackets after it, as in 'bool[]'.",
  typedarray: " An array of numbers is a typed array: 'double[]' is a Float64Array.",
  'struct enum': ' Declare it with a name, and use that name here.',
  lazy: ' A name may be used before its declaration, so write the name alone.',
  'borrowed out inout': " A mode goes after the parameter's name, as in 'octet[] data borrowed'.",
  'void undefined': " A method without an 'out' parameter has no result.",
  'any unknown map set date arraybuffer sharedarraybuffer dataview uint8clampedarray': onlyInCode(
    'type for such values',
    't.any',
  ),
  optional: onlyInCode('optional values', 't.optional'),
  'stream asynciterable': onlyInCode('streams', 't.stream'),
});

/** As in `u32`, `uint32_t`, `Float64Array` or `BigInt64Array`, in lower case. */
const SIZED_NUMBER = /^(?:big)?(?:(u)(?:int)?|(f)(?:loat)?|i|s|s?int)(\d+)(?:_t)?(array)?$/;

function adviceForNumber([, unsigned, float, bits, array]: RegExpExecArray): string {
  const schema = `${unsigned ?? float ?? 'i'}${bits}`;
  if (schema === 'i8') return NO_SIGNED_BYTE;
  for (const [name, primitive] of PRIMITIVES)
    if (primitive.schema === schema) return suggesting(array ? `${name}[]` : name);
  return ` The IDL has no such type of ${bits} bits.`;
}

/** What to say of an unknown type, if it has a meaning elsewhere. */
export function adviceForType(text: string): string | undefined {
  const name = text.replace(/^t\./, '').toLowerCase();
  if (PRIMITIVES.has(name)) return suggesting(name);
  const sized = SIZED_NUMBER.exec(name);
  return TYPES.get(name) ?? (sized ? adviceForNumber(sized) : undefined);
}

/** Modifiers by their names in a schema and in TypeScript. */
export const MODIFIER_SPELLINGS: ReadonlyMap<string, string> = new Map([
  ['oneway', 'async'],
  ['readonly', 'immutable'],
  ['output', 'out'],
]);

/** Words for the default behaviour. A guess by spelling would suggest their opposites. */
const DEFAULTS = new Set(['in', 'input', 'sync', 'mutable']);

export function adviceForModifier(text: string, allowed: readonly string[]): string {
  const word = text.toLowerCase();
  if (DEFAULTS.has(word)) return ' Remove it: that is the default.';
  const meant = MODIFIER_SPELLINGS.get(word);
  return meant && allowed.includes(meant) ? suggesting(meant) : didYouMean(text, allowed);
}

const KEYWORDS = adviceByName({
  module: suggesting('namespace'),
  type: " Another name for a type is declared as 'typedef uint Name;'.",
  defineInterface: suggesting('interface'),
  'class defineStruct': " A class is declared as 'struct Name virtual'.",
  'exception defineException': " An exception is declared as 'struct Name : System.Exception'.",
});

export function adviceForKeyword(text: string, keywords: readonly string[]): string {
  return KEYWORDS.get(text) ?? didYouMean(text, keywords);
}
