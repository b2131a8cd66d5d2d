// Writes and reads the arguments and the result of a method that has a schema.

import { InvalidArgument } from '../../errors/exceptions.js';
import { childrenOf } from '../../schema/nodes.js';
import { Request } from '../../transport/pib/layout.js';
import { canCompile } from '../generate-code.js';
import { explain } from '../message/bad-value.js';
import type { Reader } from '../message/reader.js';
import { finish, start, type Writer } from '../message/writer.js';
import type { Codec, Method } from '../references/method.js';
import type { Field } from './field.js';
import { compileField } from './generated-fields.js';
import { checkingInstancesOnce, type Fields } from './interpreted-fields.js';

/** A method's codec from its schema. Each half is compiled at its first use. */
export class TypedCodec implements Codec {
  private readonly fields: Fields;
  private readonly paramsIndex: number;
  private readonly resultIndex: number | undefined;
  private readonly paramCount: number;
  private params: Field | undefined = undefined;
  private result: Field | undefined = undefined;

  constructor(fields: Fields, params: number, result: number | undefined) {
    this.fields = fields;
    this.paramsIndex = params;
    this.resultIndex = result;
    this.paramCount = childrenOf(fields.nodes[params]).length;
  }

  writeArguments(writer: Writer, args: readonly unknown[], name: string): void {
    if (args.length > this.paramCount) {
      throw new InvalidArgument(
        `${name}(): it takes ${this.paramCount} argument${this.paramCount === 1 ? '' : 's'}, not ${args.length}.`,
      );
    }
    this.params ??= this.build(this.paramsIndex);
    try {
      this.params.write(writer, writer.claim(this.params.size), args, 0);
    } catch (thrown) {
      throw explain(thrown, name);
    }
  }

  readArguments(reader: Reader): unknown[] {
    this.params ??= this.build(this.paramsIndex);
    return this.params.read(reader, reader.claim(this.params.size)) as unknown[];
  }

  writeResult(writer: Writer, result: unknown, name: string, subject = 'the result'): void {
    if (this.resultIndex === undefined) return;
    this.result ??= this.build(this.resultIndex);
    try {
      this.result.write(writer, writer.claim(this.result.size), result, 0);
    } catch (thrown) {
      throw explain(thrown, name, subject);
    }
  }

  readResult(reader: Reader): unknown {
    if (this.resultIndex === undefined) return undefined;
    this.result ??= this.build(this.resultIndex);
    return this.result.read(reader, reader.claim(this.result.size));
  }

  private build(index: number): Field {
    const field = canCompile ? compileField(this.fields, index) : this.fields.at(index);
    return this.fields.hasClasses ? checkingInstancesOnce(field) : field;
  }
}

/** Throws as a call of the method with these arguments would, and sends nothing. */
export function checkArguments({ codec, name }: Method, args: readonly unknown[]): void {
  const scratch = start(Request.Return);
  try {
    scratch.checked = new Set();
    codec.writeArguments(scratch, args, name);
  } finally {
    finish(scratch);
  }
}
