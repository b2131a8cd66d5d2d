// Decides what of an error may go to the network, and gives an error from there its name and class back.
import { constants } from 'node:os';
import { errorClassFor } from '../../errors/error-classes.js';
import { InternalFailure, SpaceDied, STANDARD_EXCEPTIONS, SystemException } from '../../errors/exceptions.js';
import { NETWORK } from '../../space/tables.js';

/** Cap'n Web keeps only JavaScript's own names, so any other goes in this field too. */
const NAME_FIELD = 'errorName';
const KEPT_NAMES = /^(Eval|Range|Reference|Syntax|Type|URI|Aggregate|)Error$/;

const OWN_CODE = /^(ERR_\w+|MODULE_NOT_FOUND)$/;
const PRIVATE_FIELDS = new Set(
  'origin threadId pid exitCode signal path dest url requireStack spawnargs cmd address'.split(' '),
);
const PATH = /(?<=^|[\s(])(file:\/\/|\/|[A-Za-z]:\\)[^\s),]+|(?<=['"])(file:\/\/|\/|[A-Za-z]:\\)[^'"\n]+/g;
const WORKER = /\b([Tt]hread|[Pp]rocess) \d+/g;

/** Whether Node or shmorb made it, so that its message may describe this machine. */
function isOwn(error: Error): boolean {
  if (error instanceof SystemException || error instanceof DOMException || 'syscall' in error) return true;
  const code: unknown = Reflect.get(error, 'code');
  return typeof code === 'string' && (OWN_CODE.test(code) || Object.hasOwn(constants.errno, code));
}

/** Their messages and causes tell how a worker failed, which is no client's business. */
function isSecret(error: Error): boolean {
  return error instanceof SpaceDied || error instanceof InternalFailure;
}

function publicMessageOf(error: Error): string {
  if (isSecret(error))
    return error instanceof SpaceDied ? "The object's worker has ended." : 'The server has failed.';
  const message = String(error.message);
  return isOwn(error) ? message.replace(PATH, '<path>').replace(WORKER, 'the worker') : message;
}

/** A copy without a stack. `convert` gives a field's value for the network, or throws if there is none. */
export function publicError(error: Error, convert: (value: unknown) => unknown): Error {
  const [name, message] = [String(error.name), publicMessageOf(error)];
  const copy = error instanceof AggregateError ? new AggregateError([], message) : new Error(message);
  Object.defineProperties(copy, { name: { value: name }, stack: { value: '' } });
  const hasPrivateFields = isOwn(error);
  for (const key of new Set([...Object.keys(error), 'code', 'cause', 'errors'])) {
    if (!(key in error) || key in Error.prototype || key === 'stack') continue;
    if ((hasPrivateFields && PRIVATE_FIELDS.has(key)) || (key === 'cause' && isSecret(error))) continue;
    try {
      const value: unknown = Reflect.get(error, key);
      // That of a failed spawn names the program.
      Reflect.set(copy, key, convert(key === 'syscall' ? `${value}`.split(' ')[0] : value));
    } catch {
      // The error matters more than one of its fields.
    }
  }
  if (!KEPT_NAMES.test(name)) Reflect.set(copy, NAME_FIELD, name);
  return copy;
}

function classNamed(name: string): object | undefined {
  if (!Object.hasOwn(STANDARD_EXCEPTIONS, name)) return errorClassFor(`class ${name}`)?.prototype;
  return STANDARD_EXCEPTIONS[name as keyof typeof STANDARD_EXCEPTIONS].type.prototype;
}

export function restoreError(error: Error): void {
  const name: unknown = Reflect.get(error, NAME_FIELD);
  if (typeof name !== 'string') return;
  Reflect.deleteProperty(error, NAME_FIELD);
  const prototype = classNamed(name);
  if (prototype !== undefined) Object.setPrototypeOf(error, prototype);
  if (error.name !== name)
    Object.defineProperty(error, 'name', { value: name, writable: true, configurable: true });
}

export function connectionBroke(reason: unknown, context?: string): SpaceDied {
  const detail = reason instanceof Error ? `: ${reason.message.replace(/\.$/, '')}` : '';
  return new SpaceDied({
    message: `${context ? `${context}(): the` : 'The'} connection to the object is broken${detail}.`,
    threadId: NETWORK.threadId,
    cause: reason,
  });
}
