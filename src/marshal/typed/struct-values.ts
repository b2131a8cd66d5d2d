// Decides which objects count as a struct, and which of their properties are sent.

import type { Node, NodeWith } from '../../schema/nodes.js';
import { defineField } from '../generate-code.js';
import { Kind, kindOf } from '../values/kinds.js';
import { SCALAR_CODECS } from './scalar-fields.js';

/** A name that every object inherits counts only as an own property. */
export function hasField(object: object, name: string): boolean {
  return name in Object.prototype ? Object.hasOwn(object, name) : name in object;
}

/** A promise, a Map or the like with none of the fields. Were they all optional, it would arrive as `{}`. */
export function isOtherThanStruct(object: object, names: readonly string[]): boolean {
  if (Object.getPrototypeOf(object) === Object.prototype) return false;
  const kind = kindOf(object);
  return kind !== Kind.Fields && kind !== Kind.Instance && !names.some((name) => hasField(object, name));
}

/**
 * The fields that a typed codec would send of a struct, for the untyped encoding to carry. A value of
 * the wrong type stays as it is: checks are made elsewhere.
 */
export function declaredFields(nodes: readonly Node[], root: object): object {
  return copierFor(nodes).copyStruct(0, root);
}

type ConvertStream = (stream: object, itemType: number) => object;

/** The same for a value of any of the types. */
export function declaredValue(
  nodes: readonly Node[],
  index: number,
  value: unknown,
  convertStream: ConvertStream,
): unknown {
  return copierFor(nodes, convertStream).declared(index, value);
}

function copierFor(nodes: readonly Node[], convertStream?: ConvertStream) {
  // By type, so that an object which is repeated, or in a cycle, is copied once.
  const copies: Map<object, object>[] = [];

  function copyStruct(index: number, source: object): object {
    const { names, children } = nodes[index] as NodeWith<'struct'>;
    const copy = {};
    copies[index]?.set(source, copy);
    for (const [i, name] of names.entries()) {
      if (hasField(source, name)) defineField(copy, name, declared(children[i], Reflect.get(source, name)));
    }
    return copy;
  }

  function copyArray(index: number, source: unknown[]): unknown[] {
    const [child] = (nodes[index] as NodeWith<'array'>).children;
    const copy: unknown[] = new Array(source.length);
    copies[index].set(source, copy);
    source.forEach((element, i) => {
      copy[i] = declared(child, element);
    });
    return copy;
  }

  function declared(index: number, value: unknown): unknown {
    const node = nodes[index];
    if (value === undefined) return value;
    if (node.kind === 'optional') return declared(node.children[0], value);
    if (node.kind === 'f32' && SCALAR_CODECS.f32.accepts(value)) return Math.fround(value as number);
    if (typeof value !== 'object' || value === null) return value;
    if (node.kind === 'stream' && convertStream !== undefined) return convertStream(value, node.children[0]);
    const isArray = Array.isArray(value);
    const fits = isArray
      ? node.kind === 'array'
      : node.kind === 'struct' && !isOtherThanStruct(value, node.names);
    if (!fits) return value;
    copies[index] ??= new Map();
    return copies[index].get(value) ?? (isArray ? copyArray(index, value) : copyStruct(index, value));
  }

  return { copyStruct, declared };
}
