// What the project's own tests, fuzzers and benchmark need beyond the public names. It is not exported.
export { findJsonFault } from './bench/json-fault.js';
export * from './bench/neutral.js';
export { runJob } from './bench/run-job.js';
export { countAbandonedCalls } from './calls/pending.js';
export { countRunningCalls } from './calls/running.js';
export { STANDARD_EXCEPTIONS } from './errors/exceptions.js';
export { compile, formatDiagnostic } from './idl/compile.js';
export { sha1 } from './schema/sha1.js';
export { addon } from './wire/binding.js';
export * as layout from './wire/layout.js';
export { port } from './wire/port.js';
