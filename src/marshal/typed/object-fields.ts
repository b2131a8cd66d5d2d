// Implements the fields for references, streams, enums, class instances and `t.any`.

import { BadMessage, InvalidArgument } from '../../errors/exceptions.js';
import { type ClassInfo, classOf, classWithGuid } from '../../schema/classes.js';
import { mismatchWithKnown } from '../../schema/compatibility.js';
import type { Description } from '../../schema/description.js';
import { type Node, type NodeWith, typesReachedFrom } from '../../schema/nodes.js';
import { BadValue } from '../message/bad-value.js';
import type { Writer } from '../message/writer.js';
import { standInForFunction } from '../references/function-stand-ins.js';
import { isRemote, offerAsItIs, offeredDescription, offerInterface, offers } from '../references/offers.js';
import { describeStream, isAsyncIterable, Streamed, type StreamSource } from '../references/streamed.js';
import { isSyncIterator, markedByReference } from '../values/kinds.js';
import { readValue } from '../values/read-value.js';
import { writeValue } from '../values/write-value.js';
import { type Field, follow, wrongType } from './field.js';

const NULL_REFERENCE = 0;

export const ANY_FIELD: Field = {
  size: 4,
  align: 4,
  write(writer, at, value, depth) {
    if (writer.checked !== undefined) return;
    writer.view.setUint32(at, writer.at, true);
    writeValue(writer, value, depth);
  },
  read(reader, at) {
    follow(reader, at, 0);
    return readValue(reader);
  },
};

export function enumField({ names }: NodeWith<'enum'>): Field {
  const indexes = new Map<unknown, number>(names.map((name, index) => [name, index]));
  const shown = names.slice(0, 8).map((name) => JSON.stringify(name));
  const expected = `one of ${shown.join(', ')}${names.length > shown.length ? ', ...' : ''}`;
  return {
    size: 4,
    align: 4,
    write(writer, at, value) {
      const index = indexes.get(value);
      if (index === undefined) throw wrongType(expected, value);
      writer.view.setUint32(at, index, true);
    },
    read(reader, at) {
      const index = reader.field(at);
      if (index >= names.length) throw new BadMessage(`An enum has no name ${index}.`);
      return names[index];
    },
  };
}

/** The field has room for a reference only, and not for a result or a path that the home has yet to work out. */
function functionOrItsRemote(value: object): object {
  const standIn = standInForFunction === undefined ? value : standInForFunction(value);
  if (standIn === value || (Object(standIn) === standIn && isRemote(standIn as object)))
    return standIn as object;
  throw new BadValue(
    'is a deep view that is not yet a remote. Await it first, or make this call through deep().',
  );
}

export function refField({ guid, name = 'object', nullable }: NodeWith<'ref'>): Field {
  const fits = (object: object): boolean =>
    guid === undefined || offeredDescription(object)?.some((each) => each.guid === guid) === true;
  return {
    size: 4,
    align: 4,
    write(writer, at, value) {
      if (value === null && nullable) {
        writer.view.setUint32(at, NULL_REFERENCE, true);
        return;
      }
      if (Object(value) !== value) throw wrongType(`a reference to ${guid ? 'a' : 'an'} ${name}`, value);
      const object = typeof value === 'function' ? functionOrItsRemote(value) : (value as object);
      if (guid === undefined) offerAsItIs(writer, object);
      else if (!fits(object)) offerInterface(writer, object, guid, name);
      writer.view.setUint32(at, writer.referenceIndex(object), true);
    },
    read(reader, at) {
      const index = reader.field(at);
      if (index === NULL_REFERENCE && nullable) return null;
      const object = reader.object(index);
      if (!fits(object)) throw new BadMessage(`A reference is not to a ${name}.`);
      // The receiver checks the interface's version, because it is the receiver's code that relies on its version.
      const offered = guid !== undefined && !offers.get(object) && offeredDescription(object);
      const problem = offered && mismatchWithKnown(offered, guid);
      if (problem) throw new InvalidArgument(`A reference does not fit the receiver's ${name}: ${problem}.`);
      return object;
    },
  };
}

export function streamField(nodes: readonly Node[], { children: [item] }: NodeWith<'stream'>): Field {
  let description: Description | undefined;
  return {
    size: 4,
    align: 4,
    write(writer, at, value) {
      if (Object(value) !== value || !(isAsyncIterable(value as object) || isSyncIterator(value as object)))
        throw wrongType('an async iterable or an iterator', value);
      if (writer.checked !== undefined) return;
      description ??= describeStream(typesReachedFrom(nodes, item), 0);
      writer.view.setUint32(
        at,
        writer.referenceIndex(new Streamed(value as StreamSource, description)),
        true,
      );
    },
    read(reader, at) {
      const stream = reader.object(reader.field(at));
      if (!isAsyncIterable(stream)) throw new BadMessage('A reference is not to a stream.');
      return stream;
    },
  };
}

type CheckInstance = (writer: Writer, instance: object, info: ClassInfo, depth: number) => void;

/** The receiver may not know an instance's class, so the sender checks its fields and then writes it untyped. */
export function classField({ guid, name }: NodeWith<'class'>, check: CheckInstance): Field {
  return {
    size: 4,
    align: 4,
    write(writer, at, value, depth) {
      const info = classOf(value);
      if (!info?.lineage.includes(guid)) throw wrongType(`an instance of ${name}`, value);
      if (markedByReference.has(value as object))
        throw new BadValue(`is marked to go by reference, but ${name} goes by copy.`);
      check(writer, value as object, info, depth);
      ANY_FIELD.write(writer, at, value, depth);
    },
    read(reader, at) {
      const value = ANY_FIELD.read(reader, at);
      if (typeof value !== 'object' || value === null) throw new BadMessage(`A ${name} is not an object.`);
      if (classWithGuid(guid) && !classOf(value)?.lineage.includes(guid))
        throw new BadMessage(`A value is not an instance of ${name}, as the receiver defines its class.`);
      return value;
    },
  };
}
