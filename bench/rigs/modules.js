/** Loads the contender, and tells this process's workers which contender and service to load. */
export async function shareModules(workload, contenderName) {
  const fileName = contenderName.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  const contenderUrl = new URL(`../contenders/${fileName}.js`, import.meta.url).href;
  const serviceUrl = new URL(`../services/${workload.service}.js`, import.meta.url).href;
  const contender = await import(contenderUrl);
  const { createService } = await import(serviceUrl);
  const methods = Object.keys(createService(contender));
  // Not workerData, which synckit keeps for itself, Tinypool wraps, and a child process lacks.
  process.env.BENCH_MODULES = JSON.stringify({ contenderUrl, serviceUrl, methods });
  return { contender, methods };
}
