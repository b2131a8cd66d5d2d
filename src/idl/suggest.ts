// Suggests the known name that is nearest to a misspelt one.

import { editDistance } from '../errors/edit-distance.js';

/** Bounds the work for one error, whatever the size of the input. */
const MAX_COMPARISONS = 50_000;

/** ` Did you mean 'x'?` for the nearest candidate, or nothing if none is near. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  let best: string | undefined;
  let bestDistance = Math.min(3, Math.max(1, Math.floor(word.length / 3))) + 1;
  let budget = MAX_COMPARISONS;
  for (const candidate of candidates) {
    if (--budget < 0) break;
    if (candidate === word || Math.abs(candidate.length - word.length) >= bestDistance) continue;
    budget -= word.length * candidate.length;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance < bestDistance && distance < word.length) [best, bestDistance] = [candidate, distance];
  }
  return best === undefined ? '' : suggesting(best);
}

export function suggesting(meant: string): string {
  return ` Did you mean '${meant}'?`;
}
