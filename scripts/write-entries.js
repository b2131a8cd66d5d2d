// Gives each of the package's CommonJS entry points a twin for `import`, with the same values and types.
// Both refuse to run inside a bundle, with an error that names the cure.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, posix } from 'node:path';

const EXPORTED = /^(?:exports\.(\w+) =|Object\.defineProperty\(exports, "([a-zA-Z]\w*)")/gm;
const BUNDLED =
  "shmorb cannot load its native addon: a bundler has taken the package in. Mark shmorb as external in the bundler's settings.";
const REFUSE = `throw Object.assign(new Error(${JSON.stringify(BUNDLED)}), { code: 'ERR_ORB_NO_ADDON' });`;

/**
 * In a bundle that is an ES module, the first `require` would fail before the addon's loader could say why.
 * The check joins the first line, so that the source map still fits.
 */
function guard(entry) {
  const code = readFileSync(entry, 'utf8');
  writeFileSync(entry, code.replace('\n', ` if (typeof __dirname === 'undefined') ${REFUSE}\n`));
}

/** It requires the entry, since importing that would have Node scan it for its names, in every thread. */
function twinOf(entry) {
  const names = [...readFileSync(entry, 'utf8').matchAll(EXPORTED)].map((match) => match[1] ?? match[2]);
  const landmark = `./${posix.relative(dirname(entry), 'dist/chunks/code-cache.js')}`;
  // Cap'n Web's build for `import` does not know the classes of its build for `require`.
  const [imports, values] = entry.includes('/capnweb/')
    ? ["import * as capnweb from 'capnweb';\n", "('./bridge.js').bridgeTo(capnweb)"]
    : ['', `('./${basename(entry)}')`];
  return `${imports}import { createRequire } from 'node:module';

try {
  createRequire(import.meta.url).resolve('${landmark}');
} catch {
  ${REFUSE}
}

export const { ${names.join(', ')} } = createRequire(import.meta.url)${values};
`;
}

writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');
const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
for (const { import: twin, default: entry } of Object.values(exports)) {
  guard(entry);
  writeFileSync(twin, twinOf(entry));
  writeFileSync(twin.replace('.mjs', '.d.mts'), `export * from './${basename(entry)}';\n`);
}
