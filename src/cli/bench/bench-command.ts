// Implements `shmorb bench`, which compares shmorb with postMessage.

import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { printable } from '../../idl/diagnostics.js';
import { SUCCESS, UsageError } from '../command.js';
import { readInput, reasonFor } from '../read-input.js';
import { formatResults } from './format-results.js';
import type { Comparison, PayloadFile, Progress } from './job-messages.js';
import { runJob } from './run-job.js';

const MAX_PAYLOAD_MIB = 16;
const RANGE_BUDGET_MS = 10_000;
const FILE_BUDGET_MS = 4000;
/** Leaves time to start and to clear up within the 20 seconds promised. */
const LIMIT_MS = 17_000;
const ERASE_LINE = '\r\x1b[K';

const HELP = `Usage: shmorb bench [PAYLOAD.json] [--json]

Echoes a value from a worker through shmorb and through postMessage, and prints
calls a second, MB a second, latency, and where a call's time goes.
The value is the file's JSON, or without a file, each of a range of sizes.

Options:
      --json  Print the figures as JSON
  -h, --help  Show this help

Limits: under 20 seconds, and ${MAX_PAYLOAD_MIB} MiB a file.
Exit status: 0 for success, 1 for a payload that cannot be measured, 2 for wrong usage.`;

const OPTIONS = {
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  if (values.help) {
    console.log(HELP);
    return SUCCESS;
  }
  if (positionals.length > 1) throw new UsageError('name one payload file at most.');
  if (positionals[0] === '') throw new UsageError("the payload file's name is empty.");

  const results = await measure(positionals.length === 0 ? undefined : readPayload(positionals[0]));
  const cpu = cpus()[0]?.model.trim() ?? process.arch;
  const machine = { node: process.version, cpu, cores: availableParallelism() };
  if (values.json) console.log(JSON.stringify({ machine, results }, null, 2));
  else {
    const cores = `${machine.cores} ${machine.cores === 1 ? 'core' : 'cores'}`;
    console.log(`Node ${machine.node}, ${cpu}, ${cores}\n${formatResults(results)}`);
  }
  return SUCCESS;
}

function readPayload(name: string): PayloadFile {
  const maxBytes = MAX_PAYLOAD_MIB * 2 ** 20;
  let bytes: Uint8Array;
  try {
    bytes = readInput(name, maxBytes);
  } catch (error) {
    throw new Error(`cannot read ${name}: ${reasonFor(error)}.`, { cause: error });
  }
  if (bytes.length > maxBytes) {
    throw new Error(`${name} is larger than ${MAX_PAYLOAD_MIB} MiB. Try a smaller part of it.`);
  }
  return { name, bytes };
}

async function measure(file: PayloadFile | undefined): Promise<Comparison[]> {
  const { stderr } = process;
  const canRedraw = stderr.isTTY && process.env.TERM !== 'dumb';
  // Cut to the width, since a line that wraps cannot be erased.
  const show = (line: string) =>
    canRedraw && stderr.write(ERASE_LINE + line.slice(0, (stderr.columns || 80) - 1));
  const onProgress = ({ payload, done }: Progress) =>
    show(`${String(Math.round(done * 100)).padStart(3)}% Measuring ${printable(payload)}`);
  try {
    return await runJob(
      { file, budgetMs: file ? FILE_BUDGET_MS : RANGE_BUDGET_MS },
      { limitMs: LIMIT_MS, onProgress, onWarning: console.error },
    );
  } finally {
    show('');
  }
}
