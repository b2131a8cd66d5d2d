// Runs the HTTP example in a process of its own, and makes requests of it on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { fail, patiently } from '../load/check.js';

const MAIN = fileURLToPath(new URL('../../examples/http-server/main.js', import.meta.url));

export async function startServer(settings) {
  const flags = Object.entries({ port: 0, ...settings }).map(([name, value]) => `--${name}=${value}`);
  const child = spawn(process.execPath, [MAIN, ...flags]);
  process.on('exit', () => child.kill('SIGKILL'));
  child.stderr.on('data', (output) => fail(`the server wrote to stderr: ${output}`));
  const ended = once(child, 'close');
  const [greeting] = await patiently('The start', once(createInterface({ input: child.stdout }), 'line'));
  const port = Number(greeting.split(':').at(-1));

  const send = (path) => get({ host: '127.0.0.1', port, path, agent: false });

  async function read(path) {
    const [response] = await once(send(path), 'response');
    const lastLine = (await text(response)).trimEnd().split('\n').at(-1);
    return { status: response.statusCode, body: JSON.parse(lastLine) };
  }

  return {
    /** Fails the check unless a whole answer comes. `body` is its last line. */
    request(path) {
      const what = `GET ${path.slice(0, 40)}`;
      return patiently(what, read(path)).catch((error) => fail(`${what} got no answer: ${error}`));
    },
    /** Hangs up after so many milliseconds, whatever has come. */
    abandon(path, millis) {
      const request = send(path).on('error', () => {});
      setTimeout(() => request.destroy(), millis);
    },
    async shutDown() {
      child.kill('SIGTERM');
      const [code, signal] = await patiently('The shutdown', ended);
      if (code !== 0) fail(`the server ended with ${signal ?? code}`);
    },
  };
}
