// Mutates IDL text, and checks that the compiler gives either errors with places or a module that loads.
import { runRounds } from './fuzz/rounds.js';

await runRounds(new URL('./fuzz/idl-round.js', import.meta.url), 1, (_round, isLong) => ({
  cases: isLong ? 10_000 : 1000,
}));
