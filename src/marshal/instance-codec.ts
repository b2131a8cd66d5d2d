// Instances of classes from `defineStruct`. They keep their class, or become the nearest ancestor that
// the receiver has defined, or failing that a plain object.
import { BadMessage } from '../errors/exceptions.js';
import { type ClassInfo, classOf, classWithGuid } from '../schema/classes.js';
import { defineField } from './compile.js';
import type { Reader } from './reader.js';
import * as tag from './tags.js';
import type { Writer } from './writer.js';

const GUID_LENGTH = 36;

/** Writes the instance's classes, and returns the fields that are to follow as an object. */
export function beginInstance(writer: Writer, instance: object): object {
  const info = classOf(instance) as ClassInfo;
  writer.u8(tag.INSTANCE);
  writer.string(info.lineage.join(''));
  const fields = {};
  for (const name of info.fields.keys()) {
    if (Object.hasOwn(instance, name)) defineField(fields, name, Reflect.get(instance, name));
  }
  return fields;
}

export function readInstance(reader: Reader, readFields: (reader: Reader) => unknown): object {
  const lineage = reader.string();
  const kind = reader.u8();
  if (kind !== tag.OBJECT && kind !== tag.OPEN_OBJECT) throw new BadMessage('An instance has no fields.');
  reader.at--;
  const instance = readFields(reader) as object;
  for (let at = 0; at < lineage.length; at += GUID_LENGTH) {
    const info = classWithGuid(lineage.slice(at, at + GUID_LENGTH));
    if (info === undefined || info.isException) continue;
    if (at > 0)
      for (const name of Object.keys(instance))
        if (!info.fields.has(name)) Reflect.deleteProperty(instance, name);
    return Object.setPrototypeOf(instance, info.prototype);
  }
  return instance;
}
