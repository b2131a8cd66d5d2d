// At the home: runs a call that has a path, or that uses results which have not left this thread.

import { describe } from '../../errors/describe.js';
import { BadMessage } from '../../errors/exceptions.js';
import { hasRegisteredClasses, registeredCodecOf } from '../../marshal/classes/class-codecs.js';
import { isNative } from '../../marshal/classes/hidden-state.js';
import { readPath } from '../../marshal/message/paths.js';
import type { Reader } from '../../marshal/message/reader.js';
import { KEEPS_INSTANCES, Method, MethodKind, STEP } from '../../marshal/references/method.js';
import { offers } from '../../marshal/references/offers.js';
import { isAsyncIterable } from '../../marshal/references/streamed.js';
import { isPlain, Kind, kindOf, markedByReference, Referenced } from '../../marshal/values/kinds.js';
import { cloneHosted } from '../../marshal/values/write-leaves.js';
import { handleOf, isObject } from '../../space/handles.js';
import { type Failure, KeptResult, Trail } from '../../space/kept-result.js';
import { CANCELLABLE } from '../../transport/pib/layout.js';
import { cancellation, serving } from '../callee/current-caller.js';
import type { Invocation } from '../callee/invocation.js';
import { isCancelled } from '../callee/running.js';
import { isThenable } from '../tracing.js';
import { callDeclared } from './declared-methods.js';
import { PathWalk, pathError, problems } from './follow-path.js';
import { fillIn, type Piped, type StepInputs } from './piped-values.js';
import { passOn } from './send-step.js';

const NO_PATH: readonly string[] = [];

export function readStep(reader: Reader, index: number): Method {
  const kind = index & ~KEEPS_INSTANCES;
  const path = readPath(reader);
  if (kind < MethodKind.Get || kind > MethodKind.Construct || (kind === MethodKind.Set && path.length === 0))
    throw new BadMessage(`There is no step of the kind ${kind}.`);
  return new Method(path.length === 0 ? 'deep' : path[path.length - 1], {
    interfaceIndex: STEP,
    index,
    kind,
    path,
  });
}

/** Whether a copy of the value would lose its class. */
function isInstanceThatStays(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || Array.isArray(value) || ArrayBuffer.isView(value))
    return false;
  if (isPlain(value) || isAsyncIterable(value) || (hasRegisteredClasses && registeredCodecOf(value)))
    return false;
  const kind = kindOf(value);
  try {
    // An addon's instance looks like one of Node's own, but clones to a plain object.
    return kind === Kind.Fields || (kind === Kind.Hosted && isPlain(cloneHosted(value)));
  } catch {
    return true;
  }
}

function keepInstance(value: unknown): unknown {
  return isInstanceThatStays(value) ? new Referenced(value) : value;
}

function isConstructor(value: unknown): value is new (...args: unknown[]) => object {
  try {
    return Reflect.construct(Object, [], value as never) !== undefined;
  } catch {
    return false;
  }
}

/** From now on the references in the arguments belong to the code that gets them. */
function claim({ inputs }: Invocation, args: unknown[]): unknown[] {
  (inputs as StepInputs).unclaimed = undefined;
  return args;
}

function act(invocation: Invocation, walk: PathWalk, kind: MethodKind, args: unknown[]): unknown {
  const { value, owner } = walk;
  if (kind === MethodKind.Get) return value;
  if (kind === MethodKind.Set) {
    const name = walk.checkNext();
    // A built-in method, such as an array's push, belongs to the whole thread.
    if (!isObject(value) || isNative(value) || !Reflect.set(value, name, claim(invocation, args)[0]))
      throw walk.failure('cannot be assigned.', walk.index + 1);
    return undefined;
  }
  if (kind === MethodKind.Construct) {
    if (!isConstructor(value)) throw walk.failure(`is ${describe(value)}, not a class.`);
    const instance = new value(...claim(invocation, args));
    markedByReference.add(instance);
    return instance;
  }
  if (typeof value !== 'function') throw walk.failure(`is ${describe(value)}, not a function.`);
  if (offers.get(value) && !(isObject(owner) && offers.get(owner)))
    throw walk.failure('offers only the methods of its interfaces.');
  if (isObject(owner) && offers.get(owner))
    return callDeclared(owner, walk.path[walk.index - 1], claim(invocation, args));
  return Reflect.apply(value, owner, claim(invocation, args));
}

/** Goes on with a call after a wait, as the call that `caller()` reports. */
function after(
  wait: PromiseLike<unknown>,
  invocation: Invocation,
  work: (value: unknown) => unknown,
): Promise<unknown> {
  return Promise.resolve(wait).then((value) => {
    if (invocation.isDetached || (invocation.flags & CANCELLABLE && isCancelled(invocation)))
      throw cancellation();
    serving.current = invocation;
    try {
      return work(value);
    } finally {
      serving.current = undefined;
    }
  });
}

function walkAndAct(invocation: Invocation, walk: PathWalk, kind: MethodKind, args: unknown[]): unknown {
  const length = walk.path.length - (kind === MethodKind.Set ? 1 : 0);
  for (;;) {
    const { value, index } = walk;
    const handle = index < walk.path.length ? handleOf(value) : undefined;
    if (handle !== undefined && !handle.entry.table.item)
      return passOn(
        handle,
        kind,
        walk.path.slice(index),
        kind === MethodKind.Get ? [] : claim(invocation, args),
      );
    if (index > 0 && isThenable(value) && !handleOf(value)) {
      return after(value, invocation, (settled) => {
        walk.value = settled;
        return walkAndAct(invocation, walk, kind, args);
      });
    }
    if (index === length) return act(invocation, walk, kind, args);
    walk.advance(kind === MethodKind.Apply && index === length - 1);
  }
}

/** Fails the call as an earlier one did. Only the end of a chain reports the failure. */
function inherit(invocation: Invocation, from: KeptResult, trail: Trail): undefined {
  const failure = from.failure as Failure;
  const wasReported = failure.isReported;
  if (invocation.kept === undefined) failure.isReported = true;
  invocation.inherited = failure;
  if (invocation.call === 0 && wasReported) return;
  const problem = isObject(failure.error) ? problems.get(failure.error) : undefined;
  throw problem === undefined || from !== invocation.target ? failure.error : pathError(trail, problem);
}

/** Finds the value of each stand-in that has none yet, one after another, and then does the work. */
function withValues(
  invocation: Invocation,
  piped: readonly Piped[],
  values: Map<Piped, unknown>,
  work: () => unknown,
): unknown {
  while (values.size < piped.length) {
    const next = piped[values.size];
    const value = walkAndAct(invocation, next.startWalk(), MethodKind.Get, []);
    if (value instanceof Promise)
      return after(value, invocation, (settled) =>
        withValues(invocation, piped, values.set(next, settled), work),
      );
    values.set(next, value);
  }
  return work();
}

type RunMethod = (invocation: Invocation, args: unknown[]) => unknown;

function runFilled(invocation: Invocation, trail: Trail, args: unknown[], runMethod: RunMethod): unknown {
  const { method, target } = invocation;
  if (method.path === undefined) return runMethod(invocation, claim(invocation, args));
  const isKept = target instanceof KeptResult;
  if (isKept) target.wasUsed = true;
  const result = walkAndAct(
    invocation,
    new PathWalk(isKept ? target.value : target, trail),
    method.kind,
    args,
  );
  if (!(method.index & KEEPS_INSTANCES)) return result;
  return isThenable(result) ? Promise.resolve(result).then(keepInstance) : keepInstance(result);
}

function runWhenSettled(
  invocation: Invocation,
  inputs: StepInputs,
  args: unknown[],
  runMethod: RunMethod,
): unknown {
  const { method, target } = invocation;
  const { results, piped } = inputs;
  const unsettled = results.find((each) => !each.isSettled);
  if (unsettled !== undefined)
    return after(unsettled.whenSettled(), invocation, () =>
      runWhenSettled(invocation, inputs, args, runMethod),
    );

  const before = target instanceof KeptResult ? target.trail : undefined;
  const trail = new Trail(before, method.path ?? NO_PATH, method.kind >= MethodKind.Apply);
  if (invocation.kept !== undefined) invocation.kept.trail = trail;
  const failed = results.find((each) => each.failure);
  if (failed !== undefined) return inherit(invocation, failed, trail);
  if (piped.length === 0) return runFilled(invocation, trail, args, runMethod);
  const values = new Map<Piped, unknown>();
  return withValues(invocation, piped, values, () => {
    fillIn(args, values);
    return runFilled(invocation, trail, args, runMethod);
  });
}

/**
 * `runMethod` is for a call that has no path, and only has results among its arguments. The call waits for
 * the results that it uses, and for promises on its paths.
 */
export function runStep(invocation: Invocation, inputs: StepInputs, runMethod: RunMethod): unknown {
  inputs.unclaimed = invocation.objects;
  return runWhenSettled(invocation, inputs, invocation.args, runMethod);
}
