import { close, expose, spawn } from 'shmorb';

export async function start({ file, workerData }) {
  const remote = await spawn(file, { workerData });
  return { remote, stop: () => close(remote) };
}

export function serve(service) {
  expose(service);
}
