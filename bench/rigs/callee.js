const { contenderUrl, serviceUrl } = JSON.parse(process.env.BENCH_MODULES);
const contender = await import(contenderUrl);
const { createService, describeService } = await import(serviceUrl);

// A pool takes its task handler from the default export; the other contenders return nothing.
export default contender.serve(createService(contender), describeService);
