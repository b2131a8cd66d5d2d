// Ways to damage IDL text. Most keep to whole tokens and statements, so as to get past the parser.
const WORDS =
  `namespace typedef enum struct interface virtual guid out inout borrowed immutable async bool char
  octet short ushort int uint long ulong float double : ; , . { } ( ) [ ] [] [0] [2147483647] [4294967296] = -1 "
  /* */ // \\ \` \${ System System.Exception System.Object System.InvalidArgument __proto__ constructor then name
  stack message class default await t Object Symbol Error undefined eval defineStruct \0 \r \u2028 \uFEFF \x1B
  \u00e9 \u{1F600}`.split(/[ \n]+/);

const tokensOf = (text) => text.match(/"[^"\n]*"|\w+|\s+|\S/gu) ?? [];
const namesIn = (text) => text.match(/\b[A-Za-z_]\w*/g) ?? WORDS;
const statementsOf = (text) => text.split(/(?<=[;{}\n])/);

function splice(random, pieces, count, added) {
  return pieces.toSpliced(random.below(pieces.length), count, added).join('');
}

function runOf(random, pieces, most) {
  const at = random.below(pieces.length);
  return pieces.slice(at, at + 1 + random.below(most)).join('');
}

function replaceOne(random, text, pattern, replace) {
  const match = random.pick([...text.matchAll(pattern)]);
  if (match === undefined) return text;
  return text.slice(0, match.index) + replace(match[0]) + text.slice(match.index + match[0].length);
}

const MUTATIONS = [
  (random, text) => splice(random, tokensOf(text), random.below(3), ` ${random.pick(WORDS)} `),
  (random, text) => splice(random, tokensOf(text), 1 + random.below(4), ''),
  (random, text) => splice(random, statementsOf(text), 1, ''),
  (random, text, other) => splice(random, statementsOf(text), 0, runOf(random, statementsOf(other), 6)),
  (random, text) => replaceOne(random, text, /\b[A-Z]\w*/g, () => random.pick(namesIn(text))),
  (random, text) => replaceOne(random, text, /\w+/g, () => random.pick(namesIn(text))),
  (random, text) => replaceOne(random, text, /\w+/g, (name) => `${name}.${random.pick(namesIn(text))}`),
  (random, text) =>
    replaceOne(random, text, /\w+(?= \w)|\[\d*\]/g, (type) => random.pick(['', `${type}[]`, `${type}[2]`])),
  (random, text) => replaceOne(random, text, /(?<=\w) (?=\{)/g, () => ` : ${random.pick(namesIn(text))} `),
  (random, text) => replaceOne(random, text, /\n/g, () => ` // ${random.pick(WORDS)}${random.pick(WORDS)}\n`),
  (random, text) => {
    const name = random.pick(random.pick([WORDS, namesIn(text)]));
    return text.replace(new RegExp(`\\b${random.pick(text.match(/\w+/g) ?? ['a'])}\\b`, 'g'), () => name);
  },
  (random, text) => {
    const times = random.pick([2, 2, 3, 64, 65, 300, random.oneIn(8) ? 10_000 : 2]);
    return splice(random, tokensOf(text), 0, runOf(random, tokensOf(text), 6).slice(0, 40).repeat(times));
  },
];

/** The bytes of a file made from `text`, perhaps with parts of `other`. */
export function mutate(random, text, other) {
  let mutated = text;
  do mutated = random.pick(MUTATIONS)(random, mutated, other);
  while (random.oneIn(3));
  const bytes = random.oneIn(16) ? Buffer.from(`\uFEFF${mutated}`, 'utf16le') : Buffer.from(mutated);
  if (random.oneIn(16)) bytes[random.below(bytes.length)] = random.below(256);
  return random.oneIn(32) ? bytes.subarray(0, random.below(bytes.length)) : bytes;
}
