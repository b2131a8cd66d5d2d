// Defines nodes: schema types as plain data, in a list where they refer to each other by index.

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

/** The types reachable from `root`, as a new list with `root` at index 0. */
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
