// Finds the position of the first fault in a JSON text.
// JSON.parse gives no position for most faults on Node 20, and none for nesting on any release.

import { codePointName } from '../../../idl/diagnostics.js';

interface JsonFault {
  offset: number;
  message: string;
}

const SPACE = /[ \t\r\n]*/y;
const SCALAR = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const PLAIN_TEXT = /[ !#-[\]-\uFFFF]*/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;
const WORD = /[\p{L}\p{N}_$]{1,20}|./suy;

class Scanner {
  readonly #text: string;
  readonly #maxDepth: number;
  #at = 0;

  constructor(text: string, maxDepth: number) {
    this.#text = text;
    this.#maxDepth = maxDepth;
  }

  document(): void {
    this.#value(0);
    this.#skip(SPACE);
    if (this.#at < this.#text.length) this.#expected('the end of the file after one value');
  }

  #value(depth: number): void {
    if (this.#take('"')) this.#restOfString();
    else if (this.#take('[')) this.#members(']', depth + 1);
    else if (this.#take('{')) this.#members('}', depth + 1);
    else if (!this.#skip(SCALAR)) this.#expected('a value');
  }

  #members(closer: string, depth: number): void {
    if (depth > this.#maxDepth) {
      this.#fail(`nested deeper than ${this.#maxDepth} levels, the default maxDepth.`, this.#at - 1);
    }
    if (this.#take(closer)) return;
    do {
      if (closer === '}') this.#key();
      this.#value(depth);
    } while (this.#take(','));
    if (!this.#take(closer)) this.#expected(`',' or '${closer}'`);
  }

  #key(): void {
    if (!this.#take('"')) this.#expected('a key in double quotes');
    this.#restOfString();
    if (!this.#take(':')) this.#expected("':'");
  }

  #restOfString(): void {
    do this.#skip(PLAIN_TEXT);
    while (this.#skip(ESCAPE));
    const next = this.#text[this.#at];
    if (next === '"') this.#at++;
    else if (next === '\\') this.#fail('invalid JSON: unknown escape. Write a backslash as \\\\.');
    else if (next === undefined || next === '\n') this.#fail('invalid JSON: the string is not closed.');
    else this.#fail('invalid JSON: a control character in a string must be escaped.');
  }

  #take(character: string): boolean {
    if (this.#text.charCodeAt(this.#at) <= 0x20) this.#skip(SPACE);
    if (this.#text[this.#at] !== character) return false;
    this.#at++;
    return true;
  }

  #skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.#at;
    if (!pattern.test(this.#text)) return false;
    this.#at = pattern.lastIndex;
    return true;
  }

  #expected(what: string): never {
    const start = this.#at;
    const found = this.#skip(WORD) ? describeWord(this.#text.slice(start, this.#at)) : 'the end of the file';
    this.#fail(`invalid JSON: expected ${what}, but found ${found}.`, start);
  }

  #fail(message: string, offset = this.#at): never {
    throw Object.assign(new SyntaxError(message), { offset });
  }
}

function describeWord(word: string): string {
  if (!/^[\p{C}\p{Z}]/u.test(word)) return word === "'" ? `"'"` : `'${word}'`;
  return codePointName(word);
}

/** The first place where the text is not JSON, or nests too deeply. */
export function findJsonFault(text: string, maxDepth: number): JsonFault | undefined {
  try {
    new Scanner(text, maxDepth).document();
    return undefined;
  } catch (error) {
    if (error instanceof SyntaxError) return error as SyntaxError & JsonFault;
    throw error;
  }
}
