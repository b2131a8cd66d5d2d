import { readFileSync, writeFileSync } from 'node:fs';
import { svgChart } from './svg-chart.js';

export function writeChart(results, file = new URL('../docs/chart.svg', import.meta.url)) {
  writeFileSync(file, svgChart(results));
}

export function writeResults(results, file) {
  writeFileSync(file, `${JSON.stringify(results, null, 2)}\n`);
}

export function readResults(file) {
  const results = JSON.parse(readFileSync(file, 'utf8'));
  if (!Array.isArray(results?.workloads)) throw new Error(`${file} does not hold benchmark results.`);
  return results;
}

/** Runs a command whose first argument is a file of results, or ends the process with its usage. */
export function withResults(usage, command) {
  const [file, ...rest] = process.argv.slice(2);
  try {
    if (file === undefined) throw new Error('Name a file written by `npm run bench -- --json FILE`.');
    command(readResults(file), ...rest);
  } catch (error) {
    console.error(`${error.message}\n\nUsage: ${usage}`);
    process.exitCode = 2;
  }
}
