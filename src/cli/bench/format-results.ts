// Formats the measurements as tables for a terminal.

import { printable } from '../../idl/diagnostics.js';
import type { Comparison, Figures } from './job-messages.js';

/** Below this, the 99th percentile is little more than the slowest call. */
const ENOUGH_SAMPLES = 100;

const { format } = new Intl.NumberFormat('en-US', {
  minimumSignificantDigits: 3,
  maximumSignificantDigits: 3,
});

/** The first `labels` columns are set to the left, and the rest to the right. */
function align(rows: string[][], labels: number): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number) =>
    column < labels ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}

function cellsOf({ callsPerSecond, megabytesPerSecond, medianMicros, p99Micros }: Figures): string[] {
  return [callsPerSecond, megabytesPerSecond, medianMicros, p99Micros].map(format);
}

function speedRows({ payload, bytes, shmorb, postMessage }: Comparison): string[][] {
  const ratio = `${format(shmorb.callsPerSecond / postMessage.callsPerSecond)}×`;
  return [
    [printable(payload), 'shmorb', bytes.toLocaleString('en-US'), ...cellsOf(shmorb), ratio],
    ['', 'postMessage', '', ...cellsOf(postMessage), ''],
  ];
}

function splitRow({ payload, splitMicros: { encode, copy, decode, waiting } }: Comparison): string[] {
  const total = encode + copy + decode + waiting;
  const cell = (micros: number) =>
    `${format(micros)} ${`(${Math.round((100 * micros) / total)}%)`.padStart(5)}`;
  return [printable(payload), ...[encode, copy, decode, waiting].map(cell)];
}

function caveats({ payload, shmorb, postMessage, splitMicros }: Comparison): string[] {
  const name = printable(payload);
  const samples = Math.min(shmorb.samples, postMessage.samples);
  const notes = [];
  if (samples < ENOUGH_SAMPLES) notes.push(`${name}: too few calls (${samples}) for a reliable p99.`);
  if (splitMicros.waiting === 0) notes.push(`${name}: the waiting is too small a part to resolve.`);
  return notes;
}

export function formatResults(results: Comparison[]): string {
  const speeds = ['Payload', 'Through', 'Bytes', 'Calls/s', 'MB/s', 'Median µs', 'p99 µs', 'Speed-up'];
  const stages = ['Payload', 'Encode', 'Copy and relocate', 'Decode', 'Waiting'];
  return [
    'An echo from a worker, one call at a time. MB/s counts both directions.',
    '',
    ...align([speeds, ...results.flatMap(speedRows)], 2),
    '',
    "Where a shmorb call's time goes, in µs:",
    '',
    ...align([stages, ...results.map(splitRow)], 1),
    '',
    'Waiting is what the other three leave: the hand-over between threads, dispatch, promises, pauses.',
    ...results.flatMap(caveats),
  ].join('\n');
}
