import * as shmorb from 'shmorb';

const { close, expose, ref, release, spawn } = shmorb;

export async function start({ file, workerData }) {
  const remote = await spawn(file, { workerData });
  return { remote, stop: () => close(remote) };
}

export function serve(service, describeService) {
  if (describeService) expose(service, describeService(shmorb));
  else expose(service);
}

export const lendsBuffers = true;

export const references = {
  Base: Object,
  markObject: ref,
  markCallback: (callback) => callback,
  release,
  releaseArgument: release,
};
