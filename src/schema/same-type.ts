// Compares two schema types by structure.

import { childrenOf, type Node } from './nodes.js';

/** For two lists, the pairs of indexes found equal, so that a type which many methods share is compared once. */
const equalPairs = new WeakMap<readonly Node[], WeakMap<readonly Node[], Set<string>>>();

function equalPairsOf(left: readonly Node[], right: readonly Node[]): Set<string> {
  const byRight = equalPairs.get(left) ?? new WeakMap<readonly Node[], Set<string>>();
  const equal = byRight.get(right) ?? new Set<string>();
  equalPairs.set(left, byRight.set(right, equal));
  return equal;
}

function comparisonKey(node: Node): string {
  return JSON.stringify({ ...node, name: 0, children: childrenOf(node).length });
}

/** Whether two types, each in its own list, describe the same values. Names of interfaces and classes do not count. */
export function isSameType(
  left: readonly Node[],
  leftRoot: number,
  right: readonly Node[],
  rightRoot: number,
): boolean {
  const equal = equalPairsOf(left, right);
  // A pair that is already being compared is taken as equal, which is what ends a recursion.
  const pairs = new Map([[`${leftRoot} ${rightRoot}`, [leftRoot, rightRoot]]]);
  for (const [key, [a, b]] of pairs) {
    if (equal.has(key)) continue;
    if (comparisonKey(left[a]) !== comparisonKey(right[b])) return false;
    const others = childrenOf(right[b]);
    for (const [i, child] of childrenOf(left[a]).entries())
      pairs.set(`${child} ${others[i]}`, [child, others[i]]);
  }
  // Only now, because a pair is equal only if all that it leads to are.
  for (const key of pairs.keys()) equal.add(key);
  return true;
}
