// Which interfaces an object offers: those that it was given here, or for a remote, those of its home.
import { InvalidArgument } from '../../errors/exceptions.js';
import { signatureDifference } from '../../schema/compatibility.js';
import type { Description, InterfaceDescription, MethodDescription } from '../../schema/description.js';
import { type InterfaceDefinition, versionsOf, withAncestors } from '../../schema/interfaces.js';
import { hiddenField } from '../hidden-field.js';
import { BadValue } from '../message/bad-value.js';
import type { Writer } from '../message/writer.js';
import { markedByReference } from '../values/kinds.js';

/** What adding one sequence of interfaces to an offer gives, and the sequences that continue it. */
interface Extension {
  offer?: Offer;
  readonly next: WeakMap<InterfaceDefinition, Extension>;
}

/** A list of interfaces. Objects that were given the same ones in the same order share it. */
export class Offer {
  readonly interfaces: readonly InterfaceDefinition[];
  private readonly extensions: Extension = { offer: this, next: new WeakMap() };
  private description: Description | undefined = undefined;

  constructor(interfaces: readonly InterfaceDefinition[]) {
    this.interfaces = interfaces;
  }

  with(added: readonly InterfaceDefinition[]): Offer {
    let extension = this.extensions;
    for (const each of added) {
      if (!extension.next.has(each)) extension.next.set(each, { next: new WeakMap() });
      extension = extension.next.get(each) as Extension;
    }
    if (extension.offer === undefined) {
      const all = withAncestors([...this.interfaces, ...added]);
      const isSame =
        all.length === this.interfaces.length && all.every((each, i) => each === this.interfaces[i]);
      extension.offer = isSame ? this : new Offer(all);
    }
    return extension.offer;
  }

  describe(): Description {
    if (this.description === undefined) {
      const description = this.interfaces.map((each) => each.describe());
      checkSharedNames(description);
      this.description = description;
    }
    return this.description;
  }
}

/** Two interfaces of one object may share a method's name only if they agree on the rest. */
function checkSharedNames(description: Description): void {
  const seen = new Map<string, [InterfaceDescription, MethodDescription]>();
  for (const owner of description) {
    for (const method of owner.methods) {
      const first = seen.get(method.name);
      if (first && signatureDifference(...first, owner, method)) {
        throw new InvalidArgument(
          `One object cannot have both ${first[0].name} and ${owner.name}: they disagree on the method ${method.name}().`,
        );
      }
      seen.set(method.name, [owner, method]);
    }
  }
}

export const NO_INTERFACES = new Offer([]);

/** On the prototype of remotes. */
export const DESCRIPTION = Symbol('description');
export const offers = hiddenField<Offer | undefined>();
/** An object's entry in the ID tables, which this layer only asks whether references are out. */
export const tableEntries = hiddenField<{ readonly count: number }>();

function remoteDescription(object: object): Description | undefined {
  const prototype = Object.getPrototypeOf(object);
  return prototype !== null && Object.hasOwn(prototype, DESCRIPTION) ? prototype[DESCRIPTION] : undefined;
}

export function isRemote(object: object): boolean {
  return remoteDescription(object) !== undefined;
}

export function offeredDescription(object: object): Description | undefined {
  return offers.get(object)?.describe() ?? remoteDescription(object);
}

/** Gives a local object these interfaces too, and marks it. Otherwise says why not, as in "lacks the method x". */
export function addInterfaces(
  object: object,
  interfaces: readonly InterfaceDefinition[],
): string | undefined {
  const before = offers.get(object) ?? NO_INTERFACES;
  const offer = before.with(interfaces);
  if (offer !== before) {
    for (const { name: owner, methods } of offer.describe()) {
      const missing = methods.find(
        ({ name }) => typeof (object as Record<string, unknown>)[name] !== 'function',
      );
      if (missing) return `lacks the method ${missing.name}() of ${owner}.`;
    }
    if (tableEntries.get(object)?.count)
      return 'cannot gain an interface while references to it are out. Give it all of them before it is first sent.';
    offers.set(object, offer);
  }
  markedByReference.add(object);
  return undefined;
}

/** Before a message marks an object: if the message fails, the object is left as it is now. */
function restoreOnFailure(writer: Writer, object: object): void {
  const offer = offers.get(object);
  const wasMarked = markedByReference.has(object);
  writer.onRollback(() => {
    // Another message may have sent it meanwhile, from a getter or while this one waited in a queue.
    if (tableEntries.get(object)?.count) return;
    offers.set(object, offer);
    if (!wasMarked) markedByReference.delete(object);
  });
}

/** For an object sent as a `t.ref` without an interface. */
export function offerAsItIs(writer: Writer, object: object): void {
  if (markedByReference.has(object)) return;
  restoreOnFailure(writer, object);
  markedByReference.add(object);
}

/** For an object sent as a `t.ref` whose interface it has not been given. */
export function offerInterface(writer: Writer, object: object, guid: string, name: string): void {
  if (remoteDescription(object)) throw new BadValue(`is a remote that does not have the interface ${name}.`);
  restoreOnFailure(writer, object);
  let firstProblem: string | undefined;
  for (const version of versionsOf(guid)) {
    const problem = addInterfaces(object, [version]);
    if (problem === undefined) return;
    firstProblem ??= problem;
  }
  throw new BadValue(firstProblem ?? `must be a ${name}, which this thread has not defined.`);
}
