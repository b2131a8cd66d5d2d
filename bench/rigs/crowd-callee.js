import { workerData as ports } from 'node:worker_threads';

const { contenderUrl, serviceUrl } = JSON.parse(process.env.BENCH_MODULES);
const contender = await import(contenderUrl);
const { createService } = await import(serviceUrl);

contender.serveCrowd(createService(contender), ports);
