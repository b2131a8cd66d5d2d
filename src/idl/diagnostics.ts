// Collects and formats errors and warnings, with their positions in the source.

import { MAX_ERRORS } from './input-limits.js';

/** A decoded file. */
export interface SourceFile {
  name: string;
  text: string;
}

export interface Position {
  source: SourceFile;
  line: number;
  column: number;
  offset: number;
}

/** One error or warning. `line` and `column` count from 1. */
export interface Diagnostic {
  file: string;
  line: number;
  column: number;
  message: string;
  /** The source line, and under it a caret. Empty if the file has no text to show. */
  excerpt: string;
}

const EXCERPT_REACH = 120;

export function startOf(source: SourceFile): Position {
  return { source, line: 1, column: 1, offset: 0 };
}

export function describePosition({ source, line, column }: Position): string {
  return `${source.name}:${line}:${column}`;
}

/** Text from a file must not steer the terminal that shows it. */
export function printable(text: string): string {
  return text.replace(/(?!\t)[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, '\uFFFD');
}

/** The first character of `text`, written as `U+00A0`. */
export function codePointName(text: string): string {
  return `U+${text.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}`;
}

function excerptAt({ source: { text }, column, offset }: Position): string {
  if (text === '') return '';
  const reach = Math.min(column - 1, EXCERPT_REACH);
  const before = (reach < column - 1 ? '...' : '') + text.slice(offset - reach, offset);
  const [rest] = text.slice(offset, offset + EXCERPT_REACH + 1).split('\n');
  const after = rest.length > EXCERPT_REACH ? `${rest.slice(0, EXCERPT_REACH)}...` : rest;
  // Tabs are kept, so that the caret lines up at any tab width.
  return `${printable(before + after)}\n${before.replace(/[^\t]/gu, ' ')}^`;
}

export function diagnosticAt(at: Position, message: string): Diagnostic {
  return { file: at.source.name, line: at.line, column: at.column, message, excerpt: excerptAt(at) };
}

export function formatDiagnostic({ file, line, column, message, excerpt }: Diagnostic): string {
  const heading = printable(`${file}:${line}:${column}: ${message}`);
  return excerpt ? `${heading}\n${excerpt}` : heading;
}

export function compareText(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

/** Collects the errors of one run. */
export class DiagnosticLog {
  readonly warnings: Diagnostic[] = [];
  readonly #found: Diagnostic[] = [];
  #firstLeftOut: Diagnostic | undefined;

  get any(): boolean {
    return this.#found.length > 0;
  }

  get full(): boolean {
    return this.#firstLeftOut !== undefined;
  }

  report(at: Position, message: string): void {
    if (this.full) return;
    const found = diagnosticAt(at, message);
    if (this.#found.length < MAX_ERRORS) this.#found.push(found);
    else this.#firstLeftOut = { ...found, message: `too many errors; only ${MAX_ERRORS} are shown.` };
  }

  warn(at: Position, message: string): void {
    this.warnings.push(diagnosticAt(at, `warning: ${message}`));
  }

  inOrder(): Diagnostic[] {
    const sorted = this.#found.toSorted(
      (a, b) => compareText(a.file, b.file) || a.line - b.line || a.column - b.column,
    );
    return this.#firstLeftOut ? [...sorted, this.#firstLeftOut] : sorted;
  }
}
