// Exports the timing code that `npm run bench` shares with the command.
// It loads no part of the broker, so that other libraries are measured without shmorb in their process.

export { drive } from './measure/drive-calls.js';
export { percentile } from './measure/percentile.js';
export { callOverPostMessage, serveOverPostMessage } from './measure/post-message.js';
