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

/** Whether two types, each in its own list, describe the same values. Names of interfaces and classes do not count. */
export function isSameType(
  left: readonly Node[],
  leftRoot: number,
  right: readonly Node[],
  rightRoot: number,
): boolean {
  const essence = (node: Node): string =>
    JSON.stringify({ ...node, name: 0, children: childrenOf(node).length });
  // A pair that is already being compared is taken as equal, which is what ends a recursion.
  const pairs = new Map([[`${leftRoot} ${rightRoot}`, [leftRoot, rightRoot]]]);
  for (const [a, b] of pairs.values()) {
    if (essence(left[a]) !== essence(right[b])) return false;
    const others = childrenOf(right[b]);
    for (const [i, child] of childrenOf(left[a]).entries())
      pairs.set(`${child} ${others[i]}`, [child, others[i]]);
  }
  return true;
}
