// What an object offers, as plain data. Spaces exchange only its hash; the addon keeps the text.

import { BadMessage, InternalFailure } from '../errors/exceptions.js';
import { addon } from '../wire/binding.js';
import type { Node } from './nodes.js';
import { sha1 } from './sha1.js';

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

/** Makes a description known to every space, and returns its hash. */
export function publish(description: Description): Buffer {
  const text = JSON.stringify(description);
  const hash = sha1(text);
  try {
    addon.describe(hash.toString('hex'), text);
  } catch (cause) {
    throw new InternalFailure('There is not enough memory to describe an interface.', { cause });
  }
  return hash;
}

export function lookUp(hash: Buffer): Description {
  const text = addon.descriptionOf(hash.toString('hex'));
  if (text === undefined) throw new BadMessage(`No interfaces have the hash ${hash.toString('hex')}.`);
  return JSON.parse(text);
}
