// What `npm run bench` shares with the command. It loads no part of the broker, so a peer's process stays its own.
export { drive } from './driver.js';
export { percentile } from './percentile.js';
export { callOverPostMessage, serveOverPostMessage } from './post-message.js';
