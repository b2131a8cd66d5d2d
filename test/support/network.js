// Joins two Cap'n Web sessions by a real WebSocket on loopback, and closes them after the test.
import { once } from 'node:events';
import { newWebSocketRpcSession } from 'capnweb';
import { onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';

// Node 20 has none, and Cap'n Web reads a constant from it.
globalThis.WebSocket ??= WebSocket;

/** Serves the target, and resolves to the function that makes a client of it. */
export async function serve(target, options) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  server.on('connection', (socket) => newWebSocketRpcSession(socket, target, options));
  onTestFinished(() => {
    for (const socket of server.clients) socket.terminate();
    server.close();
  });
  return async () => {
    const socket = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
    const received = [];
    socket.on('message', (text) => received.push(`${text}`));
    await once(socket, 'open');
    return { api: newWebSocketRpcSession(socket), received, cut: () => socket.terminate() };
  };
}

export async function clientOf(target, options) {
  return (await serve(target, options))();
}
