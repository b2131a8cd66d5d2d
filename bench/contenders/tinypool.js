import { Tinypool } from 'tinypool';

export function start({ file, methods, options: { threads = 1, process: isProcess } }) {
  const inChildren = isProcess && { env: process.env, runtime: 'child_process', serialization: 'advanced' };
  const pool = new Tinypool({ filename: file.href, minThreads: threads, maxThreads: threads, ...inChildren });
  const remote = Object.fromEntries(
    methods.map((method) => [method, (...args) => pool.run({ method, args })]),
  );
  return { remote, stop: () => pool.destroy() };
}

export function serve(service) {
  return ({ method, args }) => service[method](...args);
}
