// Piscina is told that every handler is in task-worker.ts. The name that it is given says where the user's is.

export interface HandlerAddress {
  readonly filename: string;
  readonly name: string;
  /** Whether a result waits for what its task logged, as it does under `atomics: 'sync'`. */
  readonly drainsOutput: boolean;
}

const SEPARATOR = '\0';

export function encodeName({ filename, name, drainsOutput }: HandlerAddress): string {
  return `${drainsOutput ? 1 : 0}${filename}${SEPARATOR}${name}`;
}

export function isEncodedName(key: string | symbol): key is string {
  return typeof key === 'string' && key.includes(SEPARATOR);
}

export function decodeName(encoded: string): HandlerAddress {
  const end = encoded.indexOf(SEPARATOR);
  return { filename: encoded.slice(1, end), name: encoded.slice(end + 1), drainsOutput: encoded[0] === '1' };
}
