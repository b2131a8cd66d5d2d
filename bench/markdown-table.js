import { PRODUCT } from './results.js';
import { formatFigure, formatNumber, formatRatio, titleOf } from './wording.js';

const HEADINGS = ['Workload', 'Unit', PRODUCT, 'Best peer', 'Its figure', 'Ratio', 'CPU, ours / its'];
const ALIGNMENT = ['---', '---', '--:', '---', '--:', '--:', '--:'];
const NONE = '–';

const line = (cells) => `| ${cells.map((cell) => cell.replace(/[\\|<*_`[]/g, '\\$&')).join(' | ')} |`;

function cellsOf(figure, figures) {
  const { unit, contenders, ratio } = figure;
  // A floor has one contender, and it is not the product.
  const peer = figure.bestPeer ?? Object.keys(contenders).find((name) => name !== PRODUCT);
  const cpu = figures.find((other) => other.unit === `CPU ${unit}`)?.contenders;
  return [
    unit,
    contenders[PRODUCT] ? formatFigure(contenders[PRODUCT]) : NONE,
    peer ? titleOf(peer) : NONE,
    peer ? formatFigure(contenders[peer]) : NONE,
    ratio === undefined ? NONE : formatRatio(ratio),
    cpu
      ? [PRODUCT, peer].map((name) => (cpu[name] ? formatNumber(cpu[name].median) : NONE)).join(' / ')
      : NONE,
  ];
}

function ratioIn({ workloads }, name, unit) {
  const figures = workloads.find((workload) => workload.name === name)?.figures;
  const ratio = figures?.find((figure) => figure.unit === unit)?.ratio;
  return ratio === undefined ? NONE : formatRatio(ratio);
}

/**
 * The table for docs/reference/performance.md: a row for each workload's first figure, and for any other that
 * has a target. The targets themselves are for contributors, so only the terminal report shows them.
 * Each of the `others`, a run on another Node, adds a column of its ratios.
 */
export function markdownTable({ workloads }, others = []) {
  const rows = workloads.flatMap(({ name, figures }) =>
    figures
      .filter((figure, index) => index === 0 || figure.met !== undefined)
      .map((figure) => [
        name,
        ...cellsOf(figure, figures),
        ...others.map((run) => ratioIn(run, name, figure.unit)),
      ]),
  );
  const headings = [
    ...HEADINGS,
    ...others.map(({ machine }) => `Ratio on Node ${machine.node.match(/\d+/)}`),
  ];
  return [headings, [...ALIGNMENT, ...others.map(() => '--:')], ...rows].map(line).join('\n');
}
