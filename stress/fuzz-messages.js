// Mutates real messages on their way into the addon, and checks what the decoders make of them.
import { setFlagsFromString } from 'node:v8';
import { runRounds } from './fuzz/rounds.js';

setFlagsFromString('--expose-gc');

await runRounds(new URL('./fuzz/message-round.js', import.meta.url), 4, (round, isLong) => {
  const compiles = round % 2 === 0;
  // V8 reads this as each worker starts.
  setFlagsFromString(`--${compiles ? 'no-' : ''}disallow-code-generation-from-strings`);
  return { compiles, forgesCounts: round % 4 >= 2, cases: isLong ? 10_000 : 500 };
});
