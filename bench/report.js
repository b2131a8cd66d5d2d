import { percentile } from '../dist/bench/neutral.js';
import { PRODUCT } from './workloads.js';

const LABEL_WIDTH = 22;
const COLUMN_WIDTH = 13;

const { format } = new Intl.NumberFormat('en-US', {
  minimumSignificantDigits: 3,
  maximumSignificantDigits: 3,
});

function printRow(label, cells, note = '') {
  const columns = cells.map((cell) => cell.padStart(COLUMN_WIDTH)).join('');
  console.log(`  ${label.padEnd(LABEL_WIDTH)}${columns}${note}`);
}

function outcome(met) {
  return met ? 'met' : 'MISSED';
}

function judgeRatio(medians, atLeast) {
  const peers = [...medians].filter(([name]) => name !== PRODUCT);
  if (peers.length === 0) return undefined;
  const [fastest, figure] = peers.reduce((best, peer) => (peer[1] < best[1] ? peer : best));
  if (!medians.has(PRODUCT)) return `fastest peer ${fastest}`;
  const ratio = figure / medians.get(PRODUCT);
  return `fastest peer ${fastest}, ratio ${format(ratio)}×, target ${atLeast}×: ${outcome(ratio >= atLeast)}`;
}

function printFigure(workload, label, samples) {
  const medians = new Map();
  for (const [name, rounds] of samples) {
    const values = rounds.map((figures) => figures[label]);
    medians.set(name, percentile(values, 50));
  }
  const { under, atLeast } = workload;
  const hasCeiling = under !== undefined && medians.has(PRODUCT);
  const note = hasCeiling ? `    target under ${under}: ${outcome(medians.get(PRODUCT) < under)}` : '';
  printRow(label, [...medians.values()].map(format), note);
  const verdict = atLeast !== undefined && judgeRatio(medians, atLeast);
  if (verdict) console.log(`  ${verdict}`);
}

export function printResult(workload, { samples, failures }) {
  console.log(`\n${workload.name}`);
  if (samples.size > 0) {
    printRow('', [...samples.keys()]);
    const [[firstRound]] = samples.values();
    for (const label of Object.keys(firstRound)) printFigure(workload, label, samples);
  }
  for (const [name, reason] of failures) console.log(`  ${name} FAILED: ${reason}`);
}

export function printSkipped(workload, reason) {
  console.log(`\n${workload.name}\n  skipped: ${reason}`);
}
