// A method as both ends of a call know it: where it is among an object's interfaces, and its codec.
import { explain } from '../message/bad-value.js';
import type { Reader } from '../message/reader.js';
import type { Writer } from '../message/writer.js';
import { readValue } from '../values/read-value.js';
import { writeValue } from '../values/write-value.js';

/** `name` is the method's, for errors. */
export interface Codec {
  writeArguments(writer: Writer, args: readonly unknown[], name: string): void;
  readArguments(reader: Reader): unknown[];
  writeResult(writer: Writer, result: unknown, name: string, subject?: string): void;
  readResult(reader: Reader): unknown;
}

export const UNTYPED: Codec = {
  writeArguments(writer, args, name) {
    writer.u32(args.length);
    let index = 0;
    try {
      for (; index < args.length; index++) writeValue(writer, args[index], 0);
    } catch (thrown) {
      throw explain(thrown, name, `argument ${index + 1}`);
    }
  },

  readArguments(reader) {
    const count = reader.u32();
    // Literals for the usual counts: an array that grows from empty allocates 17 slots.
    if (count === 1) return [readValue(reader)];
    if (count === 2) return [readValue(reader), readValue(reader)];
    const args: unknown[] = [];
    for (let i = 0; i < count; i++) args.push(readValue(reader));
    return args;
  },

  writeResult(writer, result, name, subject = 'the result') {
    try {
      writeValue(writer, result, 0);
    } catch (thrown) {
      throw explain(thrown, name, subject);
    }
  },

  readResult: readValue,
};

export enum MethodKind {
  /** A function that the object has under the method's name. */
  Named,
  /** The object itself, which is a function. */
  Call,
  // The rest are the steps of a deep view. Each acts on what its path leads to from the object.
  Get,
  Set,
  Apply,
  Construct,
}

/** As an interface's index, it marks a step. Its index is then its kind, and its path follows. */
export const STEP = 0xffff_ffff;
/** Added to a step's index: an instance that cannot be copied whole is to come by reference. */
export const KEEPS_INSTANCES = 0x100;

export class Method {
  readonly name: string;
  readonly codec: Codec;
  readonly interfaceIndex: number;
  readonly index: number;
  readonly kind: MethodKind;
  readonly path: readonly string[] | undefined;
  readonly isOneWay: boolean;
  /** Its schema declares no result, so whatever it returns goes nowhere. */
  readonly dropsResult: boolean;

  constructor(name: string, details: Partial<Method> = {}) {
    this.name = name;
    this.codec = details.codec ?? UNTYPED;
    this.interfaceIndex = details.interfaceIndex ?? 0;
    this.index = details.index ?? 0;
    this.kind = details.kind ?? MethodKind.Named;
    this.path = details.path;
    this.isOneWay = details.isOneWay ?? false;
    this.dropsResult = details.dropsResult ?? false;
  }
}
