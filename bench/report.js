import { formatFigure, formatRatio, formatTarget, titleOf } from './wording.js';

const LABEL_WIDTH = 20;
const COLUMN_WIDTH = 14;

function row(label, cells) {
  return `  ${label.padEnd(LABEL_WIDTH)}${cells.map((cell) => cell.padStart(COLUMN_WIDTH)).join('')}`;
}

function verdict(figure) {
  const { unit, ratio, bestPeer } = figure;
  const comparison = ratio !== undefined && `${formatRatio(ratio)} against ${titleOf(bestPeer)}`;
  const target = formatTarget(figure);
  const parts = [comparison, target && `target ${target}`].filter(Boolean);
  return parts.length > 0 ? [`  ${unit}: ${parts.join(', ')}`] : [];
}

/** One workload's results, for a terminal. */
export function reportWorkload({ name, figures, failures, skipped }) {
  return [
    name,
    ...figures.slice(0, 1).map(({ contenders }) => row('', Object.keys(contenders))),
    ...figures.map(({ unit, contenders }) => row(unit, Object.values(contenders).map(formatFigure))),
    ...figures.filter((figure, index) => index === 0 || figure.met !== undefined).flatMap(verdict),
    ...Object.entries(failures).map(([contender, reason]) => `  ${contender} FAILED: ${reason}`),
    ...(skipped ? [`  skipped: ${skipped}`] : []),
  ].join('\n');
}

export function reportTargets(workloads) {
  const judged = workloads.flatMap(({ name, figures }) =>
    figures.filter(({ met }) => met !== undefined).map((figure) => ({ name, figure })),
  );
  const missed = judged.filter(({ figure }) => !figure.met);
  return [
    `${judged.length - missed.length} of ${judged.length} targets met`,
    ...missed.map(({ name, figure }) => `  ${name},${verdict(figure)[0].slice(1)}`),
  ].join('\n');
}
