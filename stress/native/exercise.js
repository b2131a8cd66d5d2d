// Plays every scene and hazard, and ends the workers under traffic: exercise.js ROUNDS
import { close, SpaceDied, workerOf } from 'shmorb';
import { playOverLinks } from '../links/node-scenes.js';
import { HAZARDS, playHazards } from './hazards.js';
import { SCENES, startWorker } from './scenes.js';

const rounds = Number(process.argv[2]);
const scenes = Object.values(SCENES);
let overLinks = 0;
for (let round = 0; round < rounds; round++) {
  const [a, b] = await Promise.all([startWorker(), startWorker()]);
  for (const scene of scenes) await scene(a, b);
  globalThis.gc();
  const cutShort = [SCENES.bytes, SCENES.loans, SCENES.manySegments].map((scene) =>
    scene(a, b).catch((error) => {
      if (!(error instanceof SpaceDied)) throw error;
    }),
  );
  await Promise.race(cutShort);
  await Promise.all([workerOf(a).terminate(), close(b), ...cutShort]);
  await playHazards();
  overLinks += await playOverLinks(round % 2 === 0);
}
console.log(
  `${rounds * scenes.length} scenes, ${overLinks} over links, ${rounds * Object.keys(HAZARDS).length} hazards`,
);
