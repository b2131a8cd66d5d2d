// Cap'n Web over a WebSocket on loopback, to a server in another process.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { newWebSocketRpcSession, RpcTarget } from 'capnweb';
import { WebSocket, WebSocketServer } from 'ws';

globalThis.WebSocket ??= WebSocket;

export async function start({ file }) {
  const child = fork(file);
  const [port] = await once(child, 'message');
  const remote = newWebSocketRpcSession(new WebSocket(`ws://127.0.0.1:${port}`));
  return { remote, stop: () => child.kill() };
}

export function serveTarget(target) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }, () =>
    process.send(server.address().port),
  );
  server.on('connection', (socket) => newWebSocketRpcSession(socket, target));
  process.on('disconnect', () => process.exit());
}

export function serve(service) {
  class Target extends RpcTarget {}
  Object.assign(Target.prototype, service);
  serveTarget(new Target());
}
