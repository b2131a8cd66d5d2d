import { MessageChannel, Worker, workerData } from 'node:worker_threads';
import { newMessagePortRpcSession, RpcTarget } from 'capnweb';

export function start({ file }) {
  const { port1, port2 } = new MessageChannel();
  const worker = new Worker(file, { workerData: { port: port2 }, transferList: [port2] });
  return { remote: newMessagePortRpcSession(port1), stop: () => worker.terminate() };
}

export function serve(service) {
  serveCrowd(service, [workerData.port]);
}

export function serveCrowd(service, ports) {
  // An RpcTarget offers its prototype's methods only.
  class Target extends RpcTarget {}
  Object.assign(Target.prototype, service);
  for (const port of ports) newMessagePortRpcSession(port, new Target());
}

export const joinCrowd = ({ port }) => ({ remote: newMessagePortRpcSession(port) });

export const references = {
  Base: RpcTarget,
  markObject: (object) => object,
  markCallback: (callback) => callback,
  release: (stub) => stub[Symbol.dispose](),
  // The library disposes of a call's arguments when it returns.
  releaseArgument() {},
};
