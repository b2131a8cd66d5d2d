// Gives each of the package's CommonJS entry points a twin for `import`, with the same values and types.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));

writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');

for (const { import: twin, default: entry } of Object.values(exports)) {
  const file = `./${basename(entry)}`;
  const source = readFileSync(entry, 'utf8');
  const names = [
    ...source.matchAll(/^(?:exports\.(\w+) =|Object\.defineProperty\(exports, "([a-zA-Z]\w*)")/gm),
  ].map((match) => match[1] ?? match[2]);
  // Importing the entry would have Node scan it for its names, in every thread.
  const lines = [
    "import { createRequire } from 'node:module';",
    `export const { ${names.join(', ')} } = createRequire(import.meta.url)('${file}');`,
  ];
  writeFileSync(twin, `${lines.join('\n')}\n`);
  writeFileSync(twin.replace('.mjs', '.d.mts'), `export * from '${file}';\n`);
}
