import { getEnvironmentData } from 'node:worker_threads';

const { contenderUrl, serviceUrl } = getEnvironmentData('bench');
const contender = await import(contenderUrl);
const { createService, describeService } = await import(serviceUrl);

// A pool takes its task handler from the default export; the other contenders return nothing.
export default contender.serve(createService(contender), describeService);
