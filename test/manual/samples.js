// Sorts a page's code blocks into samples, by the rules in docs/internals/map.md.
import { parse } from 'node:path';

const FILE_NAME = /^\/\/ ([\w-]+\.(?:[cm]?js|ts|idl))\n/;
const PRINTED = /console\.log\(.* \/\/ (.*)/g;

function sampleOf(main, files, commands) {
  const output = [...main.code.matchAll(PRINTED)].map(([, line]) => `${line}\n`).join('');
  return { place: main.place, main: main.name, files, commands, output };
}

function isUsed({ name }, { main, files, commands }) {
  const users = [...files.filter((file) => file.name !== name).map(({ code }) => code), ...commands];
  return name === main || users.some((text) => text.includes(`/${parse(name).name}.`));
}

/** `strays` are the places of code that no sample runs, and that is not marked as a fragment. */
export function samplesOf({ blocks }) {
  const samples = [];
  const strays = [];
  let files = [];
  let commands = [];
  for (const { place, language, code } of blocks) {
    const name = FILE_NAME.exec(code)?.[1];
    if (name !== undefined) {
      files.push({ place, name, code });
      if (!/(^|-)main\./.test(name)) continue;
      // Two programs that stand side by side have their files in turn, so one's may be left for the other.
      const all = sampleOf(files.at(-1), files, commands);
      samples.push({ ...all, files: files.filter((file) => isUsed(file, all)) });
      files = files.filter((file) => !isUsed(file, all));
      commands = [];
    } else if (language === 'sh') {
      if (files.length > 0) commands.push(...(code.match(/(?<=^npx shmorb )idl .*/gm) ?? []));
    } else if (!['text', 'json'].includes(language) && !code.startsWith('// Fragment')) {
      strays.push(place);
    }
  }
  return { samples, strays: [...strays, ...files.map(({ place }) => place)] };
}
