/** Counts the primes from `from` up to, but not including, `to`. */
export function countPrimesBetween(from, to) {
  const isComposite = new Uint8Array(to - from);
  for (let factor = 2; factor * factor < to; factor += factor === 2 ? 1 : 2) {
    const first = Math.max(factor, Math.ceil(from / factor)) * factor;
    for (let at = first - from; at < isComposite.length; at += factor) isComposite[at] = 1;
  }
  let count = 0;
  for (let at = Math.max(2 - from, 0); at < isComposite.length; at++) count += 1 - isComposite[at];
  return count;
}
