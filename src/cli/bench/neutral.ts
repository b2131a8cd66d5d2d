// What `npm run bench` shares with the command. It loads no part of the broker, so a peer's process stays its own.
export { drive } from './measure/drive-calls.js';
export { percentile } from './measure/percentile.js';
export { callOverPostMessage, serveOverPostMessage } from './measure/post-message.js';
