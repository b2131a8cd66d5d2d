// A test runner such as jest loads this package into a context with built-in classes and a `process`
// of its own, while Node's modules go on making and expecting those of the thread's first context.
import { runInThisContext } from 'node:vm';

export const nodeGlobal: typeof globalThis = runInThisContext('globalThis');

/** Whether the value inherits from `Error`, be it this context's or Node's. */
export function inheritsError(value: unknown): value is Error {
  return value instanceof Error || value instanceof nodeGlobal.Error;
}

export function emitWarning(message: string, code: string, cause?: unknown, detail?: string): void {
  // Node refuses an error of any other context.
  const warning = new nodeGlobal.Error(message, cause === undefined ? undefined : { cause });
  process.emitWarning(Object.assign(warning, { name: 'ShmorbWarning', code }, detail && { detail }));
}

/** One of Node's modules, for code that most threads never run and so should not wait for at their start. */
export const builtInModule: NodeJS.Process['getBuiltinModule'] = (name: string) =>
  nodeGlobal.process.getBuiltinModule(name) as never;
