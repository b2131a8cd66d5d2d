const MIB = 1024 * 1024;

/** Makes a fixed number of calls. Like figures at the half and at the end show that memory levels off. */
export function residentMemory(count) {
  return async ({ calls: { call, check } }) => {
    async function residentAfter(from, to) {
      for (let n = from; n < to; n++) {
        if (!check(await call(n), n)) throw new Error(`Call ${n} gave a wrong result.`);
      }
      return process.memoryUsage.rss() / MIB;
    }

    const half = await residentAfter(0, count / 2);
    const end = await residentAfter(count / 2, count);
    const peak = process.resourceUsage().maxRSS / 1024;
    return { 'peak resident MiB': peak, 'MiB at the half': half, 'MiB at the end': end };
  };
}
