// Apart from the suite, because it needs nginx and Chromium on the PATH.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';

const PATH = `${process.env.PATH}${delimiter}/usr/sbin`;
const PATIENCE = { timeout: 60_000 };

function find(program) {
  const found = PATH.split(delimiter)
    .map((folder) => join(folder, program))
    .find(existsSync);
  if (found === undefined)
    throw new Error(`${program} is missing. On Debian: apt-get install nginx-light chromium`);
  return found;
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function startExample() {
  find('nginx');
  const port = await freePort();
  const main = fileURLToPath(new URL('../../examples/browser/main.js', import.meta.url));
  const child = spawn(process.execPath, [main, `--port=${port}`], {
    env: { ...process.env, PATH },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const ended = once(child, 'exit');
  onTestFinished(async () => {
    child.kill();
    expect(await ended).toEqual([0, null]);
  });
  const url = `http://127.0.0.1:${port}/`;
  await expect.poll(async () => (await fetch(url)).status, PATIENCE).toBe(200);
  return url;
}

test('a page draws streamed progress, and goes on with the other server when its own is killed', async () => {
  const url = await startExample();
  const browser = await chromium.launch({ executablePath: find('chromium') });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const text = (id) => page.textContent(`#${id}`);

  // The page has its server killed at the first of a thousand items.
  await page.exposeFunction('killServer', (pid) => process.kill(pid, 'SIGKILL'));
  await page.addInitScript(() => {
    new MutationObserver((_, observer) => {
      if (!Number(document.getElementById('reached')?.textContent)) return;
      observer.disconnect();
      globalThis.killServer(Number(document.getElementById('servers').textContent));
    }).observe(document, { subtree: true, childList: true });
  });
  await page.goto(`${url}?below=1000000000`);
  await expect.poll(() => text('status'), PATIENCE).toBe('Done.');

  expect(await text('count')).toBe('50847534');
  expect(new Set((await text('servers')).split(', ')).size).toBe(2);
  const colours = await page.evaluate(() => {
    const { data } = document.querySelector('canvas').getContext('2d').getImageData(0, 199, 800, 1);
    return [data[0] > data[2], data.at(-4) > data.at(-2), data[3] > 0];
  });
  expect(colours).toEqual([false, true, true]);
});
