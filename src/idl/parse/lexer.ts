// Splits IDL text into tokens, and attaches each comment to the token below it.

import {
  codePointName,
  type DiagnosticLog,
  type Position,
  type SourceFile,
  startOf,
} from '../diagnostics.js';
import { MAX_NAME_LENGTH } from '../input-limits.js';

export interface Token {
  /** Keywords are names: the parser knows them by their place, so any word can name a member. */
  kind: 'name' | 'number' | 'string' | 'symbol' | 'end';
  text: string;
  at: Position;
  /** The lines of the comment directly above. */
  doc: string[];
}

const PATTERNS = [
  // biome-ignore lint/suspicious/noControlCharactersInRegex: DOS editors end a file with Ctrl-Z
  ['space', /[\s\x1A]+/y],
  ['comment', /\/\/[^\n]*|\/\*[\s\S]*?(?:\*\/|$)/y],
  ['name', /[\p{L}_$][\p{L}\p{M}\p{N}_$]*/uy],
  ['number', /-?\d[\w.]*/y],
  ['string', /"[^"\n]*"|"[^\s;]*/y],
  ['symbol', /[{}()[\];:,.=]/y],
  // biome-ignore lint/suspicious/noControlCharactersInRegex: text copied from a terminal keeps its colours
  ['colour', /\x1B\[[\d;]*m/y],
  ['stray', /[\s\S][^\s\w{}()[\];:,.="/]*/uy],
] as const;

type Kind = (typeof PATTERNS)[number][0];

/** Ends with a token of kind `end`, placed just after the last real one. */
export function tokenize(source: SourceFile, diagnostics: DiagnosticLog): Token[] {
  const tokens: Token[] = [];
  let at = startOf(source);
  let afterToken = at;
  let doc: string[] = [];
  while (at.offset < source.text.length && !diagnostics.full) {
    const [kind, text] = match(source.text, at.offset);
    const next = advance(at, text);
    const problem = problemWith(kind, text);
    if (problem) diagnostics.report(at, problem);
    if (kind === 'space') {
      if (next.line - at.line > 1) doc = [];
    } else if (kind === 'comment') {
      const trailsCode = tokens.length > 0 && afterToken.line === at.line;
      if (!trailsCode) for (const line of commentLines(text.replaceAll('\u00A0', ' '))) doc.push(line);
    } else if (kind !== 'stray' && kind !== 'colour') {
      tokens.push({ kind, text: kind === 'name' ? text.slice(0, MAX_NAME_LENGTH) : text, at, doc });
      doc = [];
      afterToken = next;
    }
    at = next;
  }
  tokens.push({ kind: 'end', text: '', at: afterToken, doc: [] });
  return tokens;
}

function match(text: string, offset: number): [Kind, string] {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = offset;
    const found = pattern.exec(text);
    if (found) return [kind, found[0]];
  }
  return ['stray', text[offset]];
}

/** The position after `text`, which starts at `at`. */
export function advance(at: Position, text: string): Position {
  const lines = text.split('\n');
  const column = (lines.length > 1 ? 1 : at.column) + lines[lines.length - 1].length;
  return { source: at.source, line: at.line + lines.length - 1, column, offset: at.offset + text.length };
}

function problemWith(kind: Kind, text: string): string | undefined {
  switch (kind) {
    case 'comment':
      if (text.startsWith('//') || text.slice(2).endsWith('*/')) return undefined;
      return "this comment never ends. Close it with '*/'.";
    case 'string':
      return text.slice(1).endsWith('"') ? undefined : `this string never ends. Close it with '"'.`;
    case 'name':
      if (text.length > MAX_NAME_LENGTH)
        return `this name is longer than the limit of ${MAX_NAME_LENGTH} characters.`;
      return /^\w+$/.test(text)
        ? undefined
        : `the name '${text}' may hold only ASCII letters, digits and '_'.`;
    case 'colour':
      return "this is a terminal's colour code. Remove it, or copy the text again without colours.";
    case 'stray': {
      const [character] = text;
      const shown = /[!-~]/.test(character) ? `'${character}'` : codePointName(character);
      return `unexpected character ${shown}.${/['‘’“”]/.test(character) ? ' Use straight double quotes.' : ''}`;
    }
    default:
      return undefined;
  }
}

function commentLines(comment: string): string[] {
  if (comment.startsWith('//')) return [comment.replace(/^\/+\s?/, '').trimEnd()];
  const lines = comment.slice(2, -2).split('\n');
  return lines.map((line) => line.trim().replace(/^\*+(?:\s|$)/, ''));
}
