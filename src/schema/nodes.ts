// Schema types as plain data. In a description they form a list, and refer to each other by index.

const SCALARS = ['bool', 'i8', 'u8', 'i16', 'u16', 'i32', 'u32', 'i64', 'u64', 'f32', 'f64'] as const;
export type Scalar = (typeof SCALARS)[number];
export type LendingMode = 'borrowed' | 'out' | 'inout';

type Leaf =
  | { readonly kind: Scalar }
  | { readonly kind: 'any' }
  | { readonly kind: 'string'; readonly length?: number }
  | { readonly kind: 'bytes'; readonly view: string; readonly length?: number; readonly mode?: LendingMode }
  | { readonly kind: 'enum'; readonly names: readonly string[] }
  | { readonly kind: 'ref'; readonly guid?: string; readonly name?: string; readonly nullable: boolean };

type Branch =
  | { readonly kind: 'array'; readonly length?: number }
  | { readonly kind: 'optional' }
  | { readonly kind: 'stream' }
  | { readonly kind: 'params' }
  | { readonly kind: 'struct'; readonly names: readonly string[] }
  | {
      readonly kind: 'class';
      readonly guid: string;
      readonly name: string;
      readonly names: readonly string[];
    };

export type NodeOf<Children> = Leaf | (Branch & Children);
export type Node = NodeOf<{ readonly children: readonly number[] }>;
export type NodeWith<Kind extends Node['kind']> = Extract<Node, { kind: Kind }>;

export function childrenOf(node: Node): readonly number[] {
  return 'children' in node ? node.children : [];
}

/** The types that one leads to, as a list of their own in which that one is first. */
export function typesReachedFrom(nodes: readonly Node[], root: number): Node[] {
  const places = new Map([[root, 0]]);
  const placeOf = (index: number): number => {
    if (!places.has(index)) places.set(index, places.size);
    return places.get(index) as number;
  };
  const reached: Node[] = [];
  for (const index of places.keys()) {
    const node = nodes[index];
    reached.push('children' in node ? { ...node, children: node.children.map(placeOf) } : node);
  }
  return reached;
}

/** For two lists, the pairs of indexes found equal, so that a type which many methods share is compared once. */
const equalPairs = new WeakMap<readonly Node[], WeakMap<readonly Node[], Set<string>>>();

function equalPairsOf(left: readonly Node[], right: readonly Node[]): Set<string> {
  const byRight = equalPairs.get(left) ?? new WeakMap<readonly Node[], Set<string>>();
  const equal = byRight.get(right) ?? new Set<string>();
  equalPairs.set(left, byRight.set(right, equal));
  return equal;
}

function essence(node: Node): string {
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
    if (essence(left[a]) !== essence(right[b])) return false;
    const others = childrenOf(right[b]);
    for (const [i, child] of childrenOf(left[a]).entries())
      pairs.set(`${child} ${others[i]}`, [child, others[i]]);
  }
  // Only now, because a pair is equal only if all that it leads to are.
  for (const key of pairs.keys()) equal.add(key);
  return true;
}
