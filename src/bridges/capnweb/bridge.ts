// Puts the bridge together for one copy of Cap'n Web, and checks what the two public functions are given.
import '../../index.js';
import { isProxy } from 'node:util/types';
import { describe } from '../../errors/describe.js';
import { InvalidArgument } from '../../errors/exceptions.js';
import { type MethodTable, tableFor } from '../../marshal/references/method-table.js';
import { isRemote, NO_INTERFACES } from '../../marshal/references/offers.js';
import { markedByReference } from '../../marshal/values/kinds.js';
import { deriveDescription, RESERVED_METHOD_NAMES } from '../../schema/derived-interface.js';
import { InterfaceDefinition, versionsOf } from '../../schema/interfaces.js';
import type { Crossing, NetworkReference } from './crossing.js';
import { type CapnWebModule, Library, type Stub } from './library.js';
import { NetworkObject, networkObjects } from './network-objects.js';
import { ServedTargets } from './served-targets.js';

const CALLBACK = tableFor(deriveDescription([], true));

function tableOfInterface(definition: InterfaceDefinition): MethodTable {
  return tableFor(NO_INTERFACES.with([definition]).describe());
}

function tableOfNames(names: unknown): MethodTable {
  if (!Array.isArray(names))
    throw new InvalidArgument(
      `fromCapnWeb(): expected a list of method names or an interface, not ${describe(names)}.`,
    );
  const bad = names.findIndex((name) => typeof name !== 'string' || RESERVED_METHOD_NAMES.has(name));
  if (bad >= 0)
    throw new InvalidArgument(`fromCapnWeb(): ${describe(names[bad])} cannot be a method's name.`);
  return names.length === 0 ? CALLBACK : tableFor(deriveDescription([...new Set(names)].sort(), false));
}

class Bridge implements Crossing {
  readonly library: Library;
  private readonly targets = new ServedTargets(this);

  constructor(module: CapnWebModule) {
    this.library = new Library(module);
  }

  targetFor(object: object, onDisposed: () => void): Disposable {
    return this.targets.make(object, onDisposed);
  }

  originalOf(target: unknown): object | undefined {
    return this.targets.originalOf(target);
  }

  referenceFor(stub: Stub, guid: string | undefined): NetworkReference {
    const [definition] = guid === undefined ? [] : versionsOf(guid);
    return new NetworkObject(this, stub, definition ? tableOfInterface(definition) : CALLBACK, definition);
  }

  networkReferenceOf(object: object): NetworkReference | undefined {
    const reference = networkObjects.get(object);
    return this.library.isStub(reference?.stub) ? reference : undefined;
  }

  readonly toCapnWeb = (object: unknown): object => {
    const isObject = Object(object) === object && !isProxy(object);
    if (isObject && (isRemote(object as object) || markedByReference.has(object as object)))
      return this.targets.make(object as object);
    const what = isProxy(object) ? 'a deep view or another proxy' : describe(object);
    throw new InvalidArgument(
      `toCapnWeb(): expected a remote, a pool's api or an object marked with ref(), not ${what}.`,
    );
  };

  readonly fromCapnWeb = (given: unknown, methods: unknown): object => {
    const stub = this.library.isStub(given)
      ? given
      : Object(given) === given && this.networkReferenceOf(given as object)?.stub;
    if (!stub) {
      throw new InvalidArgument(
        `fromCapnWeb(): expected a stub of Cap'n Web, not ${describe(given)}. Load capnweb and shmorb/capnweb in the same way, both with import or both with require.`,
      );
    }
    const definition = methods instanceof InterfaceDefinition ? methods : undefined;
    const table = definition ? tableOfInterface(definition) : tableOfNames(methods);
    return new NetworkObject(this, stub.dup(), table, definition).object;
  };
}

/** index.ts calls it with the copy that `require` gives, and its twin with the one that `import` gives. */
export function bridgeTo(module: CapnWebModule): Pick<Bridge, 'toCapnWeb' | 'fromCapnWeb'> {
  return new Bridge(module);
}
