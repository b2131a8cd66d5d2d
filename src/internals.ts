// What the project's own tests, fuzzers and benchmark need beyond the public names. It is not exported.

export { countRunningCalls } from './calls/callee/running.js';
export { countAbandonedCalls } from './calls/caller/pending.js';
export { findJsonFault } from './cli/bench/measure/json-fault.js';
export * from './cli/bench/neutral.js';
export { runJob } from './cli/bench/run-job.js';
export { STANDARD_EXCEPTIONS } from './errors/exceptions.js';
export { compile, formatDiagnostic } from './idl/compile.js';
export { sha1 } from './schema/sha1.js';
export { addon } from './transport/addon/binding.js';
export { platformName } from './transport/addon/platform.js';
export { port } from './transport/addon/port.js';
export { cpuQuota } from './transport/cpu-quota.js';
export * as layout from './transport/pib/layout.js';
export { settings } from './transport/settings.js';
