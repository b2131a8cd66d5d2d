// Instances of classes from `defineStruct`. They keep their class, or become the nearest ancestor that
// the receiver has defined, or failing that a plain object.
import { BadMessage } from '../../errors/exceptions.js';
import { type ClassInfo, classOf, nearestStruct, typesOf } from '../../schema/classes.js';
import type { Reader } from '../message/reader.js';
import type { Writer } from '../message/writer.js';
import { declaredFields } from '../typed/struct-values.js';
import * as tag from './tags.js';

const GUID_LENGTH = 36;

/** Writes the instance's classes, and returns the fields that are to follow as an object. */
export function beginInstance(writer: Writer, instance: object): object {
  const info = classOf(instance) as ClassInfo;
  writer.u8(tag.INSTANCE);
  writer.string(info.lineage.join(''));
  return declaredFields(typesOf(info), instance);
}

export function readInstance(reader: Reader, readFields: (reader: Reader) => unknown): object {
  const lineage = reader.string();
  const kind = reader.u8();
  if (kind !== tag.OBJECT && kind !== tag.OPEN_OBJECT) throw new BadMessage('An instance has no fields.');
  reader.at--;
  const instance = readFields(reader) as object;
  const guids: string[] = [];
  for (let at = 0; at < lineage.length; at += GUID_LENGTH) guids.push(lineage.slice(at, at + GUID_LENGTH));
  const info = nearestStruct(guids);
  if (info === undefined) return instance;
  if (info.lineage[0] !== guids[0]) {
    for (const name of Object.keys(instance))
      if (!info.fields.has(name)) Reflect.deleteProperty(instance, name);
  }
  return Object.setPrototypeOf(instance, info.prototype);
}
