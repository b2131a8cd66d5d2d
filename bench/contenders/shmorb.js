import { getEnvironmentData, isMainThread, setEnvironmentData } from 'node:worker_threads';
import * as shmorb from 'shmorb';

const { close, expose, ref, release, spawn } = shmorb;

async function startPool(file, size) {
  // Loaded here, so that Piscina is in no other workload's process.
  const { createPool } = await import('shmorb/pool');
  const pool = await createPool(file, { size });
  return { remote: pool.api, stop: () => pool.close() };
}

/** Run exactly as plain Piscina is, with only the class changed. */
async function startSubclass(setup) {
  const [plain, { Piscina }] = await Promise.all([import('./piscina.js'), import('shmorb/piscina')]);
  setEnvironmentData('bench.subclass', true);
  return plain.start(setup, Piscina);
}

export async function start({ file, methods, options }) {
  if (options?.subclass) return startSubclass({ file, methods, options });
  if (options?.bridged) {
    process.env.BENCH_BRIDGED = '1';
    return (await import('./capnweb-socket.js')).start({ file });
  }
  if (options?.threads) return startPool(file, options.threads);
  const remote = await spawn(file, { process: options?.process });
  return { remote, stop: () => close(remote) };
}

/** The network's server, which hands every call on to a worker. */
async function serveBridge() {
  const [{ serveTarget }, { toCapnWeb }] = await Promise.all([
    import('./capnweb-socket.js'),
    import('shmorb/capnweb'),
  ]);
  serveTarget(toCapnWeb(await spawn(process.argv[1])));
}

export function serve(service, describeService) {
  if (isMainThread && process.env.BENCH_BRIDGED) return void serveBridge();
  if (getEnvironmentData('bench.subclass')) return ({ method, args }) => service[method](...args);
  if (describeService) expose(service, describeService(shmorb));
  else expose(service);
}

export const blockingView = shmorb.sync;

export const lineSender = (remote) => shmorb.oneway(remote).log;

export const deepView = shmorb.deep;

export const moving = (bytes) => shmorb.transfer(bytes, [bytes.buffer]);

export const lendsBuffers = true;

export const references = {
  Base: Object,
  markObject: ref,
  markCallback: (callback) => callback,
  release,
  releaseArgument: release,
};

export const serveCrowd = (service) => expose(service);

export const joinCrowd = async ({ threadId }) => ({ remote: await shmorb.connect(threadId) });
