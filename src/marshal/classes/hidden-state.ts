// Knows the classes of V8 and Node whose state is not in their fields, so that a copy of those would be empty.
import { builtInModule } from '../../errors/node-realm.js';
import { OTHER_RUNTIME } from '../../transport/runtime.js';

/** Those that are written in JavaScript, and have no tag that would give them away. */
const BY_MODULE = {
  async_hooks: 'AsyncLocalStorage AsyncResource',
  crypto: 'DiffieHellman DiffieHellmanGroup ECDH',
  diagnostics_channel: 'Channel',
  fs: 'Dir',
  // Only Node can clone these.
  net: OTHER_RUNTIME ? 'BlockList SocketAddress' : '',
  perf_hooks: 'PerformanceEntry PerformanceMark PerformanceMeasure PerformanceObserver',
  string_decoder: 'StringDecoder',
  util: 'MIMEParams MIMEType TextDecoder TextEncoder',
  worker_threads: 'BroadcastChannel',
};
const GLOBALS = ['AbortController', 'CustomEvent', 'Event', 'EventTarget', 'MessageEvent'];

/** The symbols by which Node and Deno mark what can be cloned or transferred, and Deno its web objects. */
const MARKS = [
  'messaging_clone_symbol',
  'messaging_transfer_symbol',
  'Deno.core.hostObject',
  '[[webidl.brand]]',
];

function hasMark(object: object): boolean {
  return Object.getOwnPropertySymbols(object).some(({ description = '' }) => MARKS.includes(description));
}

function classOwning(prototype: object): unknown {
  return Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
}

export function isNative(type: unknown): boolean {
  return typeof type === 'function' && Function.prototype.toString.call(type).endsWith('{ [native code] }');
}

/** Node clones a class of its own that is written in JavaScript as it would a user's, without its hidden state. */
export function hasLostItsState(original: object, clone: object): boolean {
  const isEmpty =
    Object.getPrototypeOf(clone)?.constructor?.name === 'Object' && Object.keys(clone).length === 0;
  return isEmpty && (!isNative(original.constructor) || hasMark(original));
}

/** Only for the class itself. A user's subclass has fields of its own, which are worth a copy. */
export function isOfClassWithHiddenState(object: object): boolean {
  const prototype = Object.getPrototypeOf(object);
  const type = prototype && classOwning(prototype);
  if (typeof type !== 'function' || type.name === '') return false;
  if (GLOBALS.includes(type.name)) return Reflect.get(globalThis, type.name) === type;
  const [name] = Object.entries(BY_MODULE).find(([, names]) => names.split(' ').includes(type.name)) ?? [];
  return name !== undefined && Reflect.get(builtInModule(name) as object, type.name) === type;
}

export function isHostPrototype(prototype: object): boolean {
  if (hasMark(prototype)) return true;
  const type = classOwning(prototype);
  const hasTag = Object.hasOwn(prototype, Symbol.toStringTag);
  // Iterators and generators have a tag and no constructor.
  if (typeof type !== 'function') return hasTag;
  if (type.name === 'Object' || type.name === 'Iterator' || type.name === 'EventTarget') return false;
  if (isNative(type)) return true;
  return hasTag && Reflect.get(globalThis, type.name) === type;
}
