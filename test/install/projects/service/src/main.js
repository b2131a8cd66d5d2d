// A bundler puts a module that is imported on demand in a chunk of its own, which has to find the worker too.
import('./use-worker.js').then(({ useWorker }) => useWorker());
