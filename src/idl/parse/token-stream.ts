// Gives the parser its tokens one at a time, and skips past syntax errors.

import type { DiagnosticLog, Position } from '../diagnostics.js';
import { advance, type Token } from './lexer.js';

/** Unwinds the parser to where it can resume. Not an `Error`, since a stack trace would be wasted. */
export const SYNTAX_ERROR = Symbol('syntax error');

/** The parser's place in a file, and its ways to get past an error. */
export class TokenStream {
  readonly #tokens: Token[];
  readonly #diagnostics: DiagnosticLog;
  #index = 0;
  #lastErrorIndex = -1;

  constructor(tokens: Token[], diagnostics: DiagnosticLog) {
    this.#tokens = tokens;
    this.#diagnostics = diagnostics;
  }

  get ended(): boolean {
    return this.peek().kind === 'end';
  }

  get startsLine(): boolean {
    return this.#index === 0 || this.peek(-1).at.line < this.peek().at.line;
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.max(0, Math.min(this.#index + ahead, this.#tokens.length - 1))];
  }

  next(): Token {
    const token = this.peek();
    if (!this.ended) this.#index++;
    return token;
  }

  sees(text: string, ahead = 0): boolean {
    return this.peek(ahead).text === text;
  }

  accept(text: string): boolean {
    if (!this.sees(text)) return false;
    this.next();
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) this.fail(`'${text}'`);
  }

  take(kind: Token['kind'], expected: string): Token {
    return this.peek().kind === kind ? this.next() : this.fail(expected);
  }

  /** Reports a `;` missing at the end of a line or a body, and parses on as if it were there. */
  endStatement(): void {
    if (this.accept(';')) return;
    if (!this.startsLine && !this.sees('}') && !this.ended) this.fail("';'");
    const last = this.peek(-1);
    this.report(advance(last.at, last.text), `expected ';' after '${last.text.slice(0, 40)}'.`);
  }

  /** Reports at most one error a token, since further ones follow from the first. */
  report(at: Position, message: string): void {
    if (this.#lastErrorIndex !== this.#index) this.#diagnostics.report(at, message);
    this.#lastErrorIndex = this.#index;
  }

  reportExpected(expected: string, advice = ''): void {
    const found = this.ended ? 'the end of the file' : `'${this.peek().text.slice(0, 40)}'`;
    this.report(this.peek().at, `expected ${expected}, but found ${found}.${advice}`);
  }

  fail(expected: string, advice = ''): never {
    this.reportExpected(expected, advice);
    throw SYNTAX_ERROR;
  }

  /** Skips past the next `;` or block, or up to the enclosing `}` or a place that `resumes` picks. */
  skipStatement(resumes: () => boolean): void {
    let depth = 0;
    while (!this.ended && (depth > 0 || !(this.sees('}') || resumes()))) {
      const { text } = this.next();
      if (text === '{') depth++;
      else if (text === '}') depth--;
      if (depth === 0 && (text === ';' || text === '}')) return;
    }
  }

  skipToEnd(): void {
    this.#index = this.#lastErrorIndex = this.#tokens.length - 1;
  }
}
