// Builds the field of any schema type without generating code.
// This is the whole codec where code cannot be generated. Elsewhere, generated code calls these fields
// for the rare types, and to word its errors.

import { pathStep } from '../../errors/describe.js';
import { type ClassInfo, typesOf } from '../../schema/classes.js';
import type { Node, NodeWith } from '../../schema/nodes.js';
import { Request } from '../../transport/pib/layout.js';
import { settings } from '../../transport/settings.js';
import { defineField } from '../generate-code.js';
import { BadValue, tooDeep } from '../message/bad-value.js';
import { finish, start, type Writer } from '../message/writer.js';
import { alignTo, checkLength, checkReadLength, type Field, follow, reserve, wrongType } from './field.js';
import { ANY_FIELD, classField, enumField, refField, streamField } from './object-fields.js';
import { scalarField } from './scalar-fields.js';
import { bytesField, stringField } from './string-and-bytes-fields.js';
import { hasField, isOtherThanStruct } from './struct-values.js';

/** What an optional holds in place of an offset. Real offsets start after the request code. */
export const ABSENT = 0;
export const UNDEFINED = 1;
export const ARRAY_COUNT = 4;

export interface StructLayout {
  readonly offsets: readonly number[];
  readonly size: number;
  readonly align: number;
}

/** The fields of one list of types, by index. Each is made at its first use. */
export class Fields {
  readonly nodes: readonly Node[];
  readonly hasClasses: boolean;
  private readonly made: Field[] = [];

  constructor(nodes: readonly Node[]) {
    this.nodes = nodes;
    this.hasClasses = nodes.some(({ kind }) => kind === 'class');
  }

  at(index: number): Field {
    this.made[index] ??= this.make(this.nodes[index]);
    return this.made[index];
  }

  /** Lays members out as C does. The size is at least 1, so a message's length bounds an array's count. */
  layoutOf(children: readonly number[]): StructLayout {
    let size = 0;
    let align = 1;
    const offsets = children.map((child) => {
      const field = this.at(child);
      const offset = alignTo(size, field.align);
      size = offset + field.size;
      align = Math.max(align, field.align);
      return offset;
    });
    return { offsets, size: Math.max(alignTo(size, align), 1), align };
  }

  private make(node: Node): Field {
    switch (node.kind) {
      case 'any':
        return ANY_FIELD;
      case 'string':
        return stringField(node);
      case 'bytes':
        return bytesField(node);
      case 'enum':
        return enumField(node);
      case 'ref':
        return refField(node);
      case 'stream':
        return streamField(this.nodes, node);
      case 'class':
        return classField(node, checkInstance);
      case 'array':
        return arrayField(this, node);
      case 'optional':
        return optionalField(this, node);
      case 'struct':
        return structField(this, node);
      case 'params':
        return paramsField(this, node);
      default:
        return scalarField(node.kind);
    }
  }
}

function arrayField(fields: Fields, { length, children: [child] }: NodeWith<'array'>): Field {
  return {
    size: 8,
    align: 4,
    write(writer, at, value, depth) {
      if (!Array.isArray(value)) throw wrongType('an array', value);
      if (depth >= settings.maxDepth) throw tooDeep();
      const count = value.length;
      checkLength(length, count);
      const element = fields.at(child);
      const first = reserve(writer, at, count * element.size, element.align);
      writer.view.setUint32(at + ARRAY_COUNT, count, true);
      let i = 0;
      try {
        for (; i < count; i++) element.write(writer, first + i * element.size, value[i], depth + 1);
      } catch (thrown) {
        throw BadValue.within(thrown, pathStep(i));
      }
    },
    read(reader, at) {
      const count = reader.field(at + ARRAY_COUNT);
      checkReadLength(length, count);
      const element = fields.at(child);
      const first = follow(reader, at, count * element.size);
      const array = new Array(count);
      for (let i = 0; i < count; i++) array[i] = element.read(reader, first + i * element.size);
      return array;
    },
  };
}

function optionalField(fields: Fields, { children: [child] }: NodeWith<'optional'>): Field {
  return {
    size: 4,
    align: 4,
    write(writer, at, value, depth) {
      const inner = fields.at(child);
      if (value === undefined) writer.view.setUint32(at, UNDEFINED, true);
      else inner.write(writer, reserve(writer, at, inner.size, inner.align), value, depth);
    },
    read(reader, at) {
      const inner = fields.at(child);
      return reader.field(at) <= UNDEFINED ? undefined : inner.read(reader, follow(reader, at, inner.size));
    },
  };
}

function structField(fields: Fields, { names, children }: NodeWith<'struct'>): Field {
  const { offsets, size, align } = fields.layoutOf(children);
  const isOptional = children.map((child) => fields.nodes[child].kind === 'optional');
  const isAllOptional = !isOptional.includes(false);
  return {
    size,
    align,
    write(writer, at, value, depth) {
      if (typeof value !== 'object' || value === null || Array.isArray(value))
        throw wrongType('an object', value);
      if (isAllOptional && isOtherThanStruct(value, names)) throw wrongType('a plain object', value);
      if (depth >= settings.maxDepth) throw tooDeep();
      let i = 0;
      try {
        for (; i < names.length; i++) {
          const isPresent = hasField(value, names[i]);
          if (!isPresent && isOptional[i]) writer.view.setUint32(at + offsets[i], ABSENT, true);
          else
            fields
              .at(children[i])
              .write(
                writer,
                at + offsets[i],
                isPresent ? Reflect.get(value, names[i]) : undefined,
                depth + 1,
              );
        }
      } catch (thrown) {
        throw BadValue.within(thrown, pathStep(names[i]));
      }
    },
    read(reader, at) {
      const object = {};
      for (const [i, name] of names.entries()) {
        if (isOptional[i] && reader.field(at + offsets[i]) === ABSENT) continue;
        defineField(object, name, fields.at(children[i]).read(reader, at + offsets[i]));
      }
      return object;
    },
  };
}

export function argumentStep(index: number): string {
  return `argument ${index + 1}`;
}

function paramsField(fields: Fields, { children }: NodeWith<'params'>): Field {
  const { offsets, size, align } = fields.layoutOf(children);
  return {
    size,
    align,
    write(writer, at, args) {
      let i = 0;
      try {
        for (; i < children.length; i++)
          fields.at(children[i]).write(writer, at + offsets[i], (args as unknown[])[i], 0);
      } catch (thrown) {
        throw BadValue.within(thrown, argumentStep(i));
      }
    },
    read: (reader, at) => children.map((child, i) => fields.at(child).read(reader, at + offsets[i])),
  };
}

const fieldsOfClass = new WeakMap<ClassInfo, Field>();

/** The instances met in the arguments, result or item that is being written. */
let checkedInstances: Set<object> | undefined;

/**
 * The same field, checking each instance once however many others lead to it. The record lasts for one
 * value: a stream's source may change an instance between items, and a getter may send one of its own.
 */
export function checkingInstancesOnce(field: Field): Field {
  return {
    ...field,
    write(writer, at, value, depth) {
      const outer = checkedInstances;
      checkedInstances = undefined;
      try {
        field.write(writer, at, value, depth);
      } finally {
        checkedInstances = outer;
      }
    },
  };
}

/** Checks an instance's fields by writing them to a message that is thrown away. */
function checkInstance(outer: Writer, instance: object, info: ClassInfo, depth: number): void {
  let field = fieldsOfClass.get(info);
  if (field === undefined) {
    field = new Fields(typesOf(info)).at(0);
    fieldsOfClass.set(info, field);
  }
  checkedInstances ??= new Set();
  if (checkedInstances.has(instance)) return;
  checkedInstances.add(instance);
  const scratch = outer.checked ? outer : start(Request.Return);
  try {
    scratch.checked = checkedInstances;
    field.write(scratch, scratch.claim(field.size), instance, depth);
  } finally {
    if (scratch !== outer) {
      for (const step of scratch.undoSteps ?? []) outer.onRollback(step);
      finish(scratch);
    }
  }
}
