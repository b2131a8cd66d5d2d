import { getEnvironmentData, workerData as ports } from 'node:worker_threads';

const { contenderUrl, serviceUrl } = getEnvironmentData('bench');
const contender = await import(contenderUrl);
const { createService } = await import(serviceUrl);

contender.serveCrowd(createService(contender), ports);
