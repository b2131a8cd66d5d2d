import { Tinypool } from 'tinypool';

export function start({ file, methods, options: { threads } }) {
  const pool = new Tinypool({ filename: file.href, minThreads: threads, maxThreads: threads });
  const remote = Object.fromEntries(
    methods.map((method) => [method, (...args) => pool.run({ method, args })]),
  );
  return { remote, stop: () => pool.destroy() };
}

export function serve(service) {
  return ({ method, args }) => service[method](...args);
}
