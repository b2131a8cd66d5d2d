// Plays the addon's scenes over links to a child process, which is then killed under traffic.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { close, connect, processOf, SpaceDied, stats } from 'shmorb';
import { port } from '../../test/support/internals.js';
import { SCENES, startWorker } from '../native/scenes.js';

const { shared: _tiedToOneProcess, ...others } = SCENES;

async function largerThanTheRing(remote) {
  const bytes = Buffer.alloc(5 << 20, 'ring!');
  assert(bytes.equals(await remote.echo(bytes)));
}

const scenes = [...Object.values(others), largerThanTheRing];

/** Resolves to the number of scenes played. */
export async function playOverLinks(sharesMemory) {
  const folder = mkdtempSync(join(tmpdir(), 'shmorb-'));
  try {
    port.shareMemory(Number(sharesMemory));
    const [child, thread] = await Promise.all([startWorker({ process: true }), startWorker()]);
    await child.listen(join(folder, 'socket'));
    const listener = await connect(join(folder, 'socket'));
    assert.equal(stats()[sharesMemory ? 'sharedMemoryLinks' : 'socketLinks'], 2);
    for (const scene of scenes) await scene(child, thread);
    await SCENES.handOn(thread, listener);
    const cutShort = [SCENES.bytes, largerThanTheRing, SCENES.manySegments].map((scene) =>
      scene(listener).catch((error) => {
        if (!(error instanceof SpaceDied)) throw error;
      }),
    );
    await Promise.race(cutShort);
    processOf(child).kill('SIGKILL');
    for (const remote of [child, listener]) await assert.rejects(remote.untilCancelled(), SpaceDied);
    await Promise.all([close(thread), ...cutShort]);
    return scenes.length + 1;
  } finally {
    rmSync(folder, { recursive: true });
  }
}
