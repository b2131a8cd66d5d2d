// Defines a description: an object's interfaces as plain data.
// A space sends the text once, and from then on only its hash.

import type { Node } from './nodes.js';

export interface MethodDescription {
  readonly name: string;
  /** Indexes into its interface's `types`. A method without a schema has neither. */
  readonly params?: number;
  readonly returns?: number;
  readonly oneway?: boolean;
}

export interface InterfaceDescription {
  readonly name: string;
  readonly guid: string;
  readonly methods: readonly MethodDescription[];
  readonly types?: readonly Node[];
  /** The object is a function. Calling it is the method after the last. */
  readonly callable?: true;
  /** The object is a stream. Its one method's result describes an item. */
  readonly stream?: true;
}

export type Description = readonly InterfaceDescription[];

export function formatGuid(bytes: Buffer): string {
  return bytes
    .toString('hex', 0, 16)
    .toUpperCase()
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
