export const { format: formatNumber } = new Intl.NumberFormat('en-US', {
  minimumSignificantDigits: 3,
  maximumSignificantDigits: 3,
});

const TITLES = new Map([
  ['comlink', 'Comlink'],
  ['capnweb', "Cap'n Web"],
  ['capnwebSocket', "Cap'n Web alone"],
  ['piscina', 'Piscina'],
  ['tinypool', 'Tinypool'],
  ['webStream', 'web streams'],
  ['shmorbAwaited', 'three awaited calls'],
  ['childSend', 'child.send'],
  ['shmorbThreads', 'shmorb in a thread'],
  ['transfer', 'postMessage with transfer'],
]);

export const titleOf = (contender) => TITLES.get(contender) ?? contender;

export function formatFigure({ median, spread, rounds }) {
  return rounds.length > 1 ? `${formatNumber(median)} ±${Math.round(spread * 100)}%` : formatNumber(median);
}

export const formatRatio = (ratio) => `${formatNumber(ratio)}×`;

export function formatTarget({ atLeast, under, met }) {
  if (met === undefined) return undefined;
  const target = under === undefined ? `${Number(atLeast.toFixed(2))}×` : `under ${under}`;
  return `${target}: ${met ? 'met' : 'MISSED'}`;
}

export function formatMachine({ node, cores, cpu }) {
  return `Node ${node}, ${cores} ${cores === 1 ? 'core' : 'cores'}, ${cpu}`;
}
