// What the settings of `tsc --init` ask for: exports with names, and options that may be undefined.
import { type Ref, spawn, withOptions } from 'shmorb';
import { createPool } from 'shmorb/pool';

declare const api: { open(): Ref<{ read(): string }>; each(visit: (line: string) => void): void };
declare const signal: AbortSignal | undefined;
declare const count: number | undefined;
declare const keepAlive: boolean | undefined;

export const service = await spawn<typeof api>('worker.js', { signal, timeout: count, keepAlive });
export const pool = await createPool<typeof api>('worker.js', { size: count, concurrency: count, keepAlive });
export const file = await service.open();
export const view = withOptions(service, { signal, timeout: count });
