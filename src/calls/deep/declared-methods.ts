// Holds a deep view's call of a declared method to that method's schema, which its caller does not know.
import { InvalidArgument } from '../../errors/exceptions.js';
import { finish, start, type Writer } from '../../marshal/message/writer.js';
import type { Method } from '../../marshal/references/method.js';
import { tableForText, tableOf } from '../../marshal/references/method-table.js';
import { describeStream, Streamed, type StreamSource } from '../../marshal/references/streamed.js';
import { declaredValue } from '../../marshal/typed/struct-values.js';
import { childrenOf, type Node, typesReachedFrom } from '../../schema/nodes.js';
import { Request } from '../../transport/pib/layout.js';
import { isThenable } from '../tracing.js';

/** Throws what sending would, and sends nothing. */
function check(write: (writer: Writer) => void): void {
  const writer = start(Request.Return);
  writer.checked = new Set();
  try {
    write(writer);
  } finally {
    finish(writer);
  }
}

function isFilledForCaller(node: Node): boolean {
  return node.kind === 'bytes' && (node.mode === 'out' || node.mode === 'inout');
}

/** The source's items, each checked and cut down to its type, and nothing else of the source. */
function declaredItems(types: readonly Node[], itemType: number, source: object, name: string): object {
  const description = describeStream(typesReachedFrom(types, itemType), 0);
  const { codec } = tableForText(JSON.stringify(description)).item as Method;
  const stream = new Streamed(source as StreamSource);
  const items: AsyncIterableIterator<unknown> = {
    [Symbol.asyncIterator]: () => items,
    async next() {
      try {
        const { done, value } = await stream.next();
        if (done) return { done, value: void stream.markOver() };
        check((writer) => codec.writeResult(writer, value, name, 'an item'));
        return { done: false, value: asDeclared(types, itemType, value, name) };
      } catch (error) {
        stream.close();
        throw error;
      }
    },
    return: async () => ({ done: true, value: stream.close() }),
  };
  return items;
}

function asDeclared(types: readonly Node[], type: number, value: unknown, name: string): unknown {
  return declaredValue(types, type, value, (source, itemType) =>
    declaredItems(types, itemType, source, name),
  );
}

/** The method gets, and gives, only the fields that its schema declares. */
export function callDeclared(owner: object, name: string, args: readonly unknown[]): unknown {
  const table = tableOf(owner);
  const method = table.methods.flat().find((each) => each.name === name) as Method;
  const { methods, types = [] } = table.description[method.interfaceIndex];
  const { params, returns } = methods[method.index];
  const paramTypes = childrenOf(types[params as number]);
  if (paramTypes.some((index) => isFilledForCaller(types[index])))
    throw new InvalidArgument(
      `${name}() fills a buffer of its caller's, and so needs a plain remote, not a deep view.`,
    );
  check((writer) => method.codec.writeArguments(writer, args, name));
  const declared = args.map((argument, index) => asDeclared(types, paramTypes[index], argument, name));
  const result = Reflect.apply(Reflect.get(owner, name), owner, declared);
  const declaredResult = (value: unknown): unknown => {
    if (returns === undefined) return undefined;
    check((writer) => method.codec.writeResult(writer, value, name));
    return asDeclared(types, returns, value, name);
  };
  return isThenable(result) ? Promise.resolve(result).then(declaredResult) : declaredResult(result);
}
