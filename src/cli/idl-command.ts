// Implements `shmorb idl`, which compiles IDL files.

import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { compile, formatDiagnostic, type InputFile, type OutputFile } from '../idl/compile.js';
import { MAX_FILE_BYTES, MAX_NESTING } from '../idl/input-limits.js';
import { FAILURE, SUCCESS, UsageError } from './command.js';
import { readInput, reasonFor } from './read-input.js';
import { staleOutputs, writeOutputs } from './write-outputs.js';

const HELP = `Usage: shmorb idl FILE... --out DIR [--js] [--check]

Compiles the files together, and writes DIR/NAME.ts for each NAME.idl.
On any error it writes nothing.

Options:
  -o, --out DIR     Where the modules go; made if it is missing
      --js          Write NAME.js and NAME.d.ts instead
      --ts-imports  Make the modules import each other as .ts, for Node to run uncompiled
      --check       Write nothing, and fail if the output is missing or stale
  -h, --help        Show this help

Limits: ${MAX_FILE_BYTES / 2 ** 20} MiB a file, and ${MAX_NESTING} levels of nesting.
Exit status: 0 for success, 1 for errors or stale output, 2 for wrong usage.`;

const OPTIONS = {
  out: { type: 'string', short: 'o' },
  js: { type: 'boolean' },
  'ts-imports': { type: 'boolean' },
  check: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

export function run(args: string[]): number {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  if (values.help) {
    console.log(HELP);
    return SUCCESS;
  }
  if (positionals.length === 0) throw new UsageError('name at least one IDL file.');
  if (!values.out) throw new UsageError('say where the modules go, with --out DIR.');
  if (values.js && values['ts-imports']) throw new UsageError('--ts-imports cannot be used with --js.');

  const inputs = readInputs(positionals);
  if (!inputs) return FAILURE;
  const { outputs, diagnostics, warnings } = compile(inputs, {
    js: values.js,
    tsImports: values['ts-imports'],
  });
  for (const report of [...warnings, ...diagnostics]) console.error(formatDiagnostic(report));
  if (diagnostics.length > 0) return FAILURE;
  if (values.check) return checkOutputs(values.out, outputs);
  writeOutputs(values.out, outputs);
  return SUCCESS;
}

function readInputs(paths: string[]): InputFile[] | undefined {
  // Patterns that overlap name a file twice.
  const names = [...new Map(paths.map((path) => [resolve(path), path])).values()];
  const inputs: InputFile[] = [];
  for (const name of names) {
    try {
      inputs.push({ name, bytes: readInput(name, MAX_FILE_BYTES) });
    } catch (error) {
      console.error(`shmorb idl: cannot read ${name}: ${reasonFor(error)}.`);
    }
  }
  return inputs.length === names.length ? inputs : undefined;
}

function checkOutputs(folder: string, outputs: OutputFile[]): number {
  const stale = staleOutputs(folder, outputs);
  for (const { path, missing } of stale) {
    console.error(`${path} is ${missing ? 'missing' : 'stale'}. Run the command again without --check.`);
  }
  return stale.length > 0 ? FAILURE : SUCCESS;
}
