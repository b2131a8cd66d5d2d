// Classes whose instances travel as another value: those that users register, and built-in ones such as URL.
import { describe } from '../../errors/describe.js';
import { InvalidArgument } from '../../errors/exceptions.js';
import type { Writer } from '../message/writer.js';

export interface ClassCodec<T = never> {
  /** The same in every space. */
  readonly name: string;
  encode(instance: T, writer: Writer): unknown;
  decode(value: never): unknown;
  /** It takes over a stream or the like. So inside an error, whose thrower may still use that, it is only described. */
  readonly isLive?: boolean;
  /** What `decode` throws is meant for the caller. Otherwise a failure means that the message was malformed. */
  readonly hasOwnErrors?: boolean;
  /** Closes an instance whose message was not delivered. */
  discard?(instance: T): void;
}

/** How the instances of one class cross to other threads and processes. */
export interface ClassOptions<T, Encoded> {
  /** Gives any value that can be sent. */
  encode(instance: T): Encoded;
  /** Makes an instance from what `encode` gave in the other space. */
  decode(value: Encoded): T;
  /** By which spaces match the class. Default: the class's own name. */
  name?: string | undefined;
}

/** Keeps users' names apart from the built-in ones. */
const REGISTERED = 'class ';

const byName = new Map<string, ClassCodec>();
const byPrototype = new Map<object, ClassCodec>();
export let hasRegisteredClasses = false;

/** For src/broker/assemble.ts. A built-in class goes by its `Symbol.toStringTag`, which loads nothing to read. */
export function addBuiltInCodecs(codecs: readonly ClassCodec[]): void {
  for (const codec of codecs) byName.set(codec.name, codec);
}

export function codecNamed(name: string): ClassCodec | undefined {
  return byName.get(name);
}

export function notRegistered(name: string): InvalidArgument {
  const shown = name.slice(REGISTERED.length);
  return new InvalidArgument(
    `A value is of the class ${shown}, which its receiver has not registered. Call registerClass() there too.`,
  );
}

/** Node's streams have no tag, and some, such as an HTTP response, do not extend `Writable`. */
export function isNodeWritable(object: object): boolean {
  return ['write', 'end', 'pipe', 'on'].every((name) => typeof Reflect.get(object, name) === 'function');
}

const TAGS = new Set([
  ...['URL', 'URLSearchParams', 'Headers', 'FormData', 'File', 'Request', 'Response'],
  ...['AbortSignal', 'WritableStream', 'TransformStream', 'shmorb.Piped'],
]);

/** These are no `TransformStream`s, but are used as one is, and arrive as one. Node 20 gives some no tag. */
const TRANSFORMS = new Set([
  'CompressionStream',
  'DecompressionStream',
  'TextEncoderStream',
  'TextDecoderStream',
]);

/** `Piscina.valueSymbol`. */
export const PISCINA_VALUE = Symbol.for('Piscina.valueOf');

/** For an object that is not plain. */
export function builtInCodecOf(object: object): ClassCodec | undefined {
  const tag: unknown = Reflect.get(object, Symbol.toStringTag);
  if (TAGS.has(tag as string)) return byName.get(tag as string);
  if ('readable' in object && TRANSFORMS.has(object.constructor?.name)) return byName.get('TransformStream');
  if (PISCINA_VALUE in object) return byName.get('Piscina.move');
  if (!isNodeWritable(object)) return undefined;
  return byName.get(Symbol.asyncIterator in object ? 'Duplex' : 'Writable');
}

/** That of the nearest registered class that the object is an instance of. */
export function registeredCodecOf(object: object): ClassCodec | undefined {
  let prototype = Object.getPrototypeOf(object);
  for (; prototype !== null && prototype !== Object.prototype; prototype = Object.getPrototypeOf(prototype)) {
    const codec = byPrototype.get(prototype);
    if (codec !== undefined) return codec;
  }
  return undefined;
}

function misregistered(problem: string): InvalidArgument {
  return new InvalidArgument(`registerClass(): ${problem}`);
}

/**
 * Lets instances of a class, and of its subclasses, cross as `encode(instance)` and arrive as `decode(value)`.
 * Call it in both spaces. A later call for the same class replaces the earlier one.
 */
export function registerClass<T extends object, Encoded>(
  type: (abstract new (...args: never[]) => T) | { readonly prototype: T; readonly name: string },
  options: ClassOptions<NoInfer<T>, Encoded>,
): void {
  const prototype: unknown = typeof type === 'function' ? type.prototype : undefined;
  if (typeof prototype !== 'object' || prototype === null)
    throw misregistered(`expected a class, not ${describe(type)}.`);
  if (prototype === Object.prototype || prototype === Array.prototype)
    throw misregistered(`every ${type.name} is sent as it is. Register a subclass.`);
  const { encode, decode, name = type.name } = Object(options) as ClassOptions<T, Encoded>;
  if (typeof encode !== 'function' || typeof decode !== 'function')
    throw misregistered('the options must have the functions encode and decode.');
  if (typeof name !== 'string' || name === '')
    throw misregistered('the class needs a name, by which spaces match it. Give it the option name.');
  const key = REGISTERED + name;
  const earlier = byPrototype.get(prototype);
  if (byName.has(key) && earlier?.name !== key)
    throw misregistered(`another class is registered as ${name}. Give one of them the option name.`);
  const codec: ClassCodec<T> = {
    name: key,
    hasOwnErrors: true,
    encode: (instance) => encode.call(options, instance),
    decode: (value) => decode.call(options, value),
  };
  byName.set(key, codec);
  byPrototype.set(prototype, codec);
  hasRegisteredClasses = true;
}
