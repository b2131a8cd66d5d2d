/** Collects this thread's garbage. Bun's `--expose-gc` does not reach a worker. */
export function collectGarbage() {
  if (globalThis.Bun) globalThis.Bun.gc(true);
  else globalThis.gc();
}
