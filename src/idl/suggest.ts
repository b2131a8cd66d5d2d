// Suggests the known name that is nearest to a misspelt one.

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

/** Swapping two neighbours counts as one edit, since it is one slip. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const changed = rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]);
      row[j] = Math.min(changed, rows[i - 1][j] + 1, row[j - 1] + 1);
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}
