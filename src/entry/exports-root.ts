// Makes a root of a module's exports.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isPromise } from 'node:util/types';
import { InvalidArgument } from '../errors/exceptions.js';
import { methodNamesOf } from '../schema/derived-interface.js';
import { isObject } from '../space/handles.js';

type Namespace = Record<string, unknown>;

/** Node finds a CommonJS module's names by reading its text, and misses many. `default` has them all. */
function isCommonJs(url: string, namespace: Namespace): boolean {
  if (!url.startsWith('file:') || !('default' in namespace)) return false;
  const require = createRequire(url);
  return require.cache[require.resolve(fileURLToPath(url))]?.exports === namespace.default;
}

function readExport(source: object, name: string): unknown {
  try {
    return Reflect.get(source, name);
  } catch {
    // A getter that loads an optional dependency. It throws again for whoever asks for it.
    return undefined;
  }
}

/** Functions become methods, which run on their source. All else is read from the source each time. */
function addExports(root: object, source: object): void {
  // Compilers write exports as getters, which methodNamesOf leaves out.
  for (const name of new Set([...Object.keys(source), ...methodNamesOf(source)])) {
    const value = readExport(source, name);
    const descriptor: PropertyDescriptor =
      typeof value === 'function'
        ? // With the function as its prototype, a bound class keeps its static members.
          { value: Object.setPrototypeOf(Function.prototype.bind.call(value, source), value) }
        : {
            get: () => Reflect.get(source, name),
            set: (next) => void Object.assign(source, { [name]: next }),
          };
    Object.defineProperty(root, name, { ...descriptor, enumerable: true, configurable: true });
  }
}

export async function rootOfExports(url: string, namespace: Namespace): Promise<object> {
  const root = {};
  // A Piscina worker exports a promise of its function in order to delay its start.
  const main = isPromise(namespace.default) ? await namespace.default : namespace.default;
  const isWhole = isCommonJs(url, namespace);
  if (!isWhole) addExports(root, namespace);
  if (typeof main === 'function') addExports(root, { default: main });
  if (isObject(main) && (isWhole || methodNamesOf(root).length === 0)) addExports(root, main);
  if (Object.keys(root).length === 0)
    throw new InvalidArgument(`The option exports is set, but ${url} exports nothing.`);
  return root;
}
