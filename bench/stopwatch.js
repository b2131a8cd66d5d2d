/** Gives a function that reads the microseconds since now, on the clock and of all threads' CPU time. */
export function startStopwatch() {
  const before = process.cpuUsage();
  const start = performance.now();
  return () => {
    const elapsed = (performance.now() - start) * 1000;
    const { user, system } = process.cpuUsage(before);
    return { elapsed, cpu: user + system };
  };
}

export function costsOf(item, { elapsed, cpu }, count) {
  return { [`µs a ${item}`]: elapsed / count, [`CPU µs a ${item}`]: cpu / count };
}
