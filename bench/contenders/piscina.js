import { Piscina } from 'piscina';

export function start({ file, methods, options }, Pool = Piscina) {
  // One thread unless the workload asks for more, as every other contender has.
  const threads = options?.threads ?? 1;
  const pool = new Pool({ filename: file.href, minThreads: threads, maxThreads: threads });
  const remote = Object.fromEntries(
    methods.map((method) => [method, (...args) => pool.run({ method, args })]),
  );
  return { remote, stop: () => pool.destroy() };
}

export function serve(service) {
  return ({ method, args }) => service[method](...args);
}
