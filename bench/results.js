import { percentile } from '../dist/cli/bench/neutral.js';

export const PRODUCT = 'shmorb';

/** `spread` is half the range of the rounds, as a share of their median. */
function summarizeRounds(rounds) {
  const median = percentile(rounds, 50);
  const range = Math.max(...rounds) - Math.min(...rounds);
  return { median, spread: median > 0 ? range / 2 / median : 0, rounds };
}

function compare(contenders) {
  const peers = Object.keys(contenders).filter((name) => name !== PRODUCT);
  if (peers.length === 0 || !contenders[PRODUCT]) return {};
  const [bestPeer] = peers.sort((a, b) => contenders[a].median - contenders[b].median);
  return { bestPeer, ratio: contenders[bestPeer].median / contenders[PRODUCT].median };
}

function judge({ contenders, ratio }, atLeast, under) {
  if (under !== undefined && contenders[PRODUCT]) return { under, met: contenders[PRODUCT].median < under };
  if (atLeast !== undefined && ratio !== undefined) return { atLeast, met: ratio >= atLeast };
  return {};
}

/** Turns each contender's rounds into a workload's entry in the results, which is plain JSON. */
export function summarize(workload, { samples, failures }) {
  const [[firstRound] = [{}]] = samples.values();
  const targets = [workload.atLeast].flat();
  const figures = Object.keys(firstRound).map((unit, index) => {
    const contenders = Object.fromEntries(
      [...samples].map(([name, rounds]) => [name, summarizeRounds(rounds.map((round) => round[unit]))]),
    );
    const figure = { unit, contenders, ...compare(contenders) };
    return { ...figure, ...judge(figure, targets[index], workload.under) };
  });
  return { name: workload.name, figures, failures: Object.fromEntries(failures) };
}
