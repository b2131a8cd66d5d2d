// Compiles IDL files to modules: decodes, parses, checks and emits them.

import { check } from './check/checker.js';
import { decodeSource, findGarbled } from './decode-source.js';
import { compareText, type Diagnostic, DiagnosticLog, startOf } from './diagnostics.js';
import { type Dialect, emitModule } from './emit/emit-module.js';
import { LoadOrder } from './emit/load-order.js';
import { MAX_FILE_BYTES } from './input-limits.js';
import { advance } from './parse/lexer.js';
import { parse } from './parse/parser.js';
import type { FileSyntax } from './parse/syntax-tree.js';

export { formatDiagnostic } from './diagnostics.js';

export interface InputFile {
  /** Its path, as errors should show it. */
  name: string;
  bytes: Uint8Array;
}

export interface OutputFile {
  /** Without a folder: modules import each other as neighbours. */
  name: string;
  text: string;
}

export interface CompileOptions {
  /** Gives `NAME.js` and `NAME.d.ts` in place of `NAME.ts`. */
  js?: boolean;
  /** Makes `.ts` modules import each other as `.ts`, which Node needs to run them uncompiled. */
  tsImports?: boolean;
}

/** There are no outputs if there are any diagnostics. */
export interface Compilation {
  outputs: OutputFile[];
  diagnostics: Diagnostic[];
  warnings: Diagnostic[];
}

/** Compiles the files together. It touches nothing, and the order of the files makes no difference. */
export function compile(files: readonly InputFile[], options: CompileOptions = {}): Compilation {
  const diagnostics = new DiagnosticLog();
  const sorted = files.toSorted((a, b) => compareText(a.name, b.name));
  const parsed = sorted.flatMap((file) => parseFile(file, diagnostics) ?? []);
  // With a whole file refused, every use of its names would be a false error.
  const modules = parsed.length === files.length ? check(parsed, diagnostics) : [];
  const { warnings } = diagnostics;
  if (diagnostics.any) return { outputs: [], diagnostics: diagnostics.inOrder(), warnings };

  const order = new LoadOrder(modules);
  const dialects: Dialect[] = options.js ? ['.js', '.d.ts'] : ['.ts'];
  const importExtension = options.tsImports && !options.js ? '.ts' : '.js';
  const outputs = modules.flatMap((module) =>
    dialects.map((dialect) => ({
      name: module.stem + dialect,
      text: emitModule(module, order, dialect, importExtension),
    })),
  );
  return { outputs, diagnostics: [], warnings };
}

function parseFile({ name, bytes }: InputFile, diagnostics: DiagnosticLog): FileSyntax | undefined {
  const start = startOf({ name, text: '' });
  if (bytes.length > MAX_FILE_BYTES) {
    diagnostics.report(
      start,
      `this file is larger than the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB. Split it into several.`,
    );
    return undefined;
  }
  const text = decodeSource(bytes);
  if (text.includes('\0\0') || text.startsWith('\0')) {
    diagnostics.report(start, 'this file is not text in UTF-8 or UTF-16. Save it as one of those.');
    return undefined;
  }
  const source = { name, text };
  const garbled = findGarbled(bytes, text);
  if (garbled >= 0) {
    diagnostics.warn(
      advance(startOf(source), text.slice(0, garbled)),
      'this is not UTF-8, and was read as Windows-1252. If it looks wrong, save the file as UTF-8.',
    );
  }
  return parse(source, diagnostics);
}
