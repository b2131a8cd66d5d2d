// Writes and reads an instance that travels as the value which its class's codec makes of it.
import { BadMessage, InvalidArgument } from '../../errors/exceptions.js';
import { FLAGS, PREVIEW } from '../../transport/pib/layout.js';
import { BadValue } from '../message/bad-value.js';
import type { Reader } from '../message/reader.js';
import type { Writer } from '../message/writer.js';
import * as tag from '../values/tags.js';
import { type ClassCodec, codecNamed, notRegistered } from './class-codecs.js';

/** Holds an instance's number while its value is being read. */
export const UNFINISHED = Symbol('unfinished');

export function containsItself(): InvalidArgument {
  return new InvalidArgument(
    "What a class's encode() gave leads back to the instance, so decode() has nothing to start from.",
  );
}

export function writeEncoded(
  writer: Writer,
  codec: ClassCodec,
  value: unknown,
  writeInner: (value: unknown) => void,
): void {
  // Decoding it runs a user's code, which must not happen for a message that may yet fail.
  writer.receiver = undefined;
  writer.u8(tag.ENCODED);
  writer.u8(writer.isLenient ? tag.TRUE : tag.FALSE);
  writer.string(codec.name);
  try {
    writeInner(value);
  } catch (thrown) {
    throw BadValue.within(thrown, '.encode()');
  }
}

/** This runs users' code in the middle of a message. A blocking call that it makes suspends the reader. */
export function readEncoded(reader: Reader, readInner: (reader: Reader) => unknown): unknown {
  if (reader.field(FLAGS) & PREVIEW) throw new BadMessage('A preview holds an encoded value.');
  const isInError = reader.u8() === tag.TRUE;
  const name = reader.string();
  const number = (reader.seen?.push(UNFINISHED) ?? 0) - 1;
  const piped = reader.piped?.length;
  const value = readInner(reader);
  if (reader.piped?.length !== piped)
    throw new InvalidArgument(
      "What a class's encode() gave holds a deep view, which decode() cannot wait for. Await it first.",
    );
  const codec = codecNamed(name);
  let instance: unknown;
  reader.isInDecoder = true;
  try {
    if (codec === undefined) throw notRegistered(name);
    instance = codec.decode(value as never);
  } catch (thrown) {
    // A field must not hide the error that it is in.
    if (isInError) instance = `[an instance of ${name}]`;
    else if (codec === undefined || codec.hasOwnErrors) throw thrown;
    else
      throw new BadMessage(`A value does not make a ${name}: ${Object(thrown).message}`, { cause: thrown });
  } finally {
    reader.isInDecoder = false;
  }
  if (reader.seen !== undefined) reader.seen[number] = instance;
  return instance;
}
