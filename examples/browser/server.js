// Serves the page, and a pool's methods over a WebSocket. It tells main.js its port.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { newWebSocketRpcSession } from 'capnweb';
import { toCapnWeb } from 'shmorb/capnweb';
import { createPool } from 'shmorb/pool';
import { WebSocket, WebSocketServer } from 'ws';

// Cap'n Web needs this global, which Node 20 lacks.
globalThis.WebSocket ??= WebSocket;

const pool = await createPool(new URL('worker.js', import.meta.url), {
  exports: true,
  size: 2,
  maxQueue: 100,
});
const target = toCapnWeb(pool.api);

const file = (type, name) => ({ type, body: readFileSync(new URL(name, import.meta.url)) });
const FILES = new Map([
  ['/', file('text/html', 'page.html')],
  ['/page.js', file('text/javascript', 'page.js')],
  ['/capnweb.js', file('text/javascript', import.meta.resolve('capnweb'))],
]);

const server = createServer((request, response) => {
  const found = FILES.get(request.url.split('?')[0]);
  response.writeHead(found ? 200 : 404, found && { 'content-type': `${found.type}; charset=utf-8` });
  response.end(found?.body);
});

// A browser lets any site open a WebSocket to any other.
const verifyClient = ({ origin, req }) => origin === `http://${req.headers.host}`;
new WebSocketServer({ server, verifyClient }).on('connection', (socket) =>
  newWebSocketRpcSession(socket, target),
);

server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
