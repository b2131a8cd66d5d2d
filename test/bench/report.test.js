import { expect, test } from 'vitest';
import { markdownTable } from '../../bench/markdown-table.js';
import { reportTargets, reportWorkload } from '../../bench/report.js';
import { summarize } from '../../bench/results.js';
import { svgChart } from '../../bench/svg-chart.js';

const machine = { node: 'v20.19.0', cores: 2, cpu: 'A <fast> & cheap CPU' };

/** Each round uses twice its length in CPU time. */
function resultOf(workload, timesByContender, failures = []) {
  const rounds = (times) => times.map((time) => ({ 'µs a call': time, 'CPU µs a call': 2 * time }));
  const samples = new Map(Object.entries(timesByContender).map(([name, times]) => [name, rounds(times)]));
  return summarize({ name: 'add', ...workload }, { samples, failures: new Map(failures) });
}

const times = { shmorb: [1, 2, 3], postMessage: [50, 50, 50], comlink: [90, 40, 30] };

test("a ratio is the best peer's median over ours", () => {
  const [time, cpu] = resultOf({ atLeast: 20 }, times).figures;
  expect(time).toMatchObject({ bestPeer: 'comlink', ratio: 20, met: true });
  expect(time.contenders.shmorb).toEqual({ median: 2, spread: 0.5, rounds: [1, 2, 3] });
  expect(cpu.met).toBeUndefined();
});

test('each figure is judged by its own target, and misses are listed', () => {
  const result = resultOf({ atLeast: [0.9, 0.67] }, { shmorb: [14], birpc: [10] });
  expect(reportTargets([result])).toBe(
    '1 of 2 targets met\n  add, µs a call: 0.714× against birpc, target 0.9×: MISSED',
  );
});

test('a ceiling applies to our figures alone', () => {
  expect(resultOf({ under: 3 }, times).figures.map(({ met }) => met)).toEqual([true, false]);
});

test('the report gives spread, CPU time and the verdict', () => {
  const report = reportWorkload(resultOf({ atLeast: 21 }, times));
  expect(report).toMatch(/ CPU µs a call +4.00 ±50% +100 ±0% +80.0 ±75%/);
  expect(report).toContain('20.0× against Comlink, target 21×: MISSED');
});

test('a failed contender is reported, and meets no target', () => {
  const result = resultOf({ atLeast: 1 }, {}, [['shmorb', 'ended with status 1']]);
  expect(reportWorkload(result)).toBe('add\n  shmorb FAILED: ended with status 1');
  expect(reportTargets([result])).toBe('0 of 0 targets met');
});

test('the table has a row a workload, with its name escaped and no target', () => {
  const table = markdownTable({ workloads: [resultOf({ name: 'a|<b>', atLeast: 20 }, times)] });
  expect(table.split('\n').slice(2)).toEqual([
    '| a\\|\\<b> | µs a call | 2.00 ±50% | Comlink | 40.0 ±75% | 20.0× | 4.00 / 80.0 |',
  ]);
});

test('no label becomes markup in the chart', () => {
  const result = resultOf({ name: '</text><script>"&\0' }, { shmorb: [1], '<peer>': [2] });
  const svg = svgChart({ machine, workloads: [result] });
  expect(svg).toContain('>&#60;/text&#62;&#60;script&#62;&#34;&#38; </text>');
  expect(svg).not.toMatch(/<script|<peer|<fast|&(?!#\d+;)/);
});

test('the chart draws a win and a loss to opposite sides of 1×', () => {
  const workloads = [1, 100].map((ours) => resultOf({}, { shmorb: [ours], birpc: [10] }));
  const svg = svgChart({ machine, workloads });
  const bar = (kind) =>
    svg.match(`<rect x="(\\d+)" y="\\d+" width="(\\d+)"[^>]*"${kind}"`).slice(1).map(Number);
  const [lossLeft, lossWidth] = bar('behind');
  expect(bar('ahead')).toEqual([lossLeft + lossWidth, lossWidth]);
});

test('the chart refuses results without a comparison', () => {
  expect(() => svgChart({ machine, workloads: [resultOf({}, { shmorb: [1] })] })).toThrow('Nothing to chart');
});
