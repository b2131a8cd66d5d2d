import { workerData } from 'node:worker_threads';

const { contenderUrl, serviceUrl } = workerData;
const { serve } = await import(contenderUrl);
const { service } = await import(serviceUrl);

// A pool takes its task handler from the default export; the other contenders return nothing.
export default serve(service);
