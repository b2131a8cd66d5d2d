// Two servers, each with a pool, behind nginx, and a page that draws their progress. It needs nginx on the PATH:
//   node examples/browser/main.js --port 8080
// Open the page, and kill the server that it names. The count goes on with the other.
import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';

const { port } = parseArgs({ options: { port: { type: 'string', default: '8080' } } }).values;
if (!/^\d+$/.test(port)) throw new Error(`--port takes a number, not ${port}.`);

const servers = [fork(new URL('server.js', import.meta.url)), fork(new URL('server.js', import.meta.url))];
const ports = await Promise.all(servers.map(async (server) => (await once(server, 'message'))[0]));

const folder = mkdtempSync(join(tmpdir(), 'shmorb-example-'));
const settings = readFileSync(new URL('nginx.conf', import.meta.url), 'utf8')
  .replace('$PORT', port)
  .replace(/\$SERVER_PORT/g, () => ports.shift());
writeFileSync(join(folder, 'nginx.conf'), settings);
const nginx = spawn('nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], { stdio: 'inherit' });

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => nginx.kill());
console.log(`http://127.0.0.1:${port}/`);
try {
  await once(nginx, 'exit');
} finally {
  for (const server of servers) server.kill();
  rmSync(folder, { recursive: true });
}
