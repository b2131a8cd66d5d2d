// Defines the messages between the command and the measuring process.
// Times are in microseconds, unless their names say otherwise.

export interface PayloadFile {
  name: string;
  bytes: Uint8Array;
}

export interface Job {
  /** Without one, the built-in payloads are measured. */
  file?: PayloadFile;
  /** The time to spend on measuring. */
  budgetMs: number;
}

export interface Figures {
  callsPerSecond: number;
  /** Counts the payload twice a call: there and back. */
  megabytesPerSecond: number;
  medianMicros: number;
  p99Micros: number;
  /** How many calls the median and the 99th percentile rest on. */
  samples: number;
}

/** The work on a call's two messages. */
export interface Stages {
  encode: number;
  copy: number;
  decode: number;
}

export interface Comparison {
  payload: string;
  bytes: number;
  shmorb: Figures;
  postMessage: Figures;
  splitMicros: Stages & { waiting: number };
}

export interface Progress {
  payload: string;
  /** From 0 to 1, of the whole job. */
  done: number;
}

export type JobMessage =
  { progress: Progress } | { warning: string } | { results: Comparison[] } | { failure: string };
