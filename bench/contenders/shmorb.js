import { close, expose, ref, release, spawn } from 'shmorb';

export async function start({ file, workerData }) {
  const remote = await spawn(file, { workerData });
  return { remote, stop: () => close(remote) };
}

export function serve(service) {
  expose(service);
}

export const references = {
  Base: Object,
  markObject: ref,
  markCallback: (callback) => callback,
  release,
  releaseArgument: release,
};
