// Each runs in a process of its own, so that a crash in the addon fails one test and names it.
import { expect, test } from 'vitest';
import { cleanExit, runScript } from '../support/harness.js';

test.each(['terminate', 'exit'])(
  'no message is torn when a worker ends by %s while copying',
  async (ending) => {
    expect(await runScript('dies-while-copying', { args: [ending] })).toEqual(
      cleanExit('0 torn, 0 pending, 0 queued'),
    );
  },
);

test('the process survives workers terminated while they load', async () => {
  expect(await runScript('terminated-while-loading')).toEqual(cleanExit(3));
});

test('process.exit in the main thread keeps its status while workers are sending', async () => {
  expect(await runScript('exits-under-load')).toEqual({ ...cleanExit(), code: 7 });
});

test.each(['running a method', 'unmarshalling'])(
  'calls reject when a worker runs out of heap while %s',
  async (activity) => {
    const death = 'SpaceDied ERR_WORKER_OUT_OF_MEMORY';
    expect(await runScript('heap-limit', { args: [activity] })).toEqual(cleanExit(death, death, 'alive'));
  },
);

test.each(['return', 'exit', 'terminate'])(
  'the addon works again after its last worker ends by %s',
  async (ending) => {
    expect(await runScript('last-worker-ends', { args: [ending] })).toEqual(cleanExit(3, 3, 3));
  },
);

test('calls made with the stack nearly full all settle, and the process lives', async () => {
  expect(await runScript('full-stack')).toMatchObject({ code: 0, signal: null, stdout: 'true 3\n' });
});
