import { expect, test } from 'vitest';
import { cleanExit, runScript, start } from '../../support/harness.js';
import { checkRandomSchemas } from '../../support/schemas.js';

test('values of random schemas pass unchanged through compiled codecs', async () => {
  await checkRandomSchemas(await start('typed-host'), 400);
});

test.each([
  ['interpreted', 'interpreted'],
  ['interpreted', 'compiled'],
  ['compiled', 'interpreted'],
])('and from a caller whose codecs are %s to a callee whose codecs are %s', async (caller, callee) => {
  const nodeFlags = caller === 'compiled' ? [] : ['--disallow-code-generation-from-strings'];
  expect(await runScript('typed-codecs', { nodeFlags, args: [callee] })).toEqual(cleanExit(caller));
});
