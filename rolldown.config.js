// The broker ships as one chunk. A worker starts sooner with one file to load than with a hundred, and
// V8 folds constants and inlines across a single scope. It is CommonJS, so that `require` and `import` share it
// in every tool, and because importing one of Node's modules loads all that that module loads only on demand.
import { defineConfig } from 'rolldown';

const ENTRIES = [
  'index',
  'pool/index',
  'entry/worker-entry',
  'bridges/piscina/index',
  'bridges/piscina/task-worker',
  'bridges/capnweb/index',
  'bridges/capnweb/bridge',
  'cli/main',
  'cli/bench/neutral',
  'cli/bench/measure/measuring-process',
  'cli/bench/measure/echo-worker',
  'internals',
];

const CODE_CACHE = 'src/transport/threads/code-cache.ts';

/** Has the other chunks load the broker's through that file. */
const throughCodeCache = {
  name: 'through-code-cache',
  generateBundle(_, chunks) {
    for (const chunk of Object.values(chunks).filter(({ code }) => code)) {
      chunk.code = chunk.code.replace(
        /require\("([./]+(?:chunks\/)?)broker\.js"\)/g,
        (plain, folder) => `require("${folder}code-cache.js").loadBroker(() => ${plain})`,
      );
    }
  },
};

export default defineConfig({
  plugins: [throughCodeCache],
  input: {
    ...Object.fromEntries(ENTRIES.map((name) => [name, `src/${name}.ts`])),
    'chunks/code-cache': CODE_CACHE,
  },
  platform: 'node',
  external: ['piscina', 'capnweb'],
  preserveEntrySignatures: 'strict',
  output: {
    dir: 'dist',
    format: 'cjs',
    strict: true,
    // As deep as the sources' folders, so that paths from import.meta.url hold for both.
    chunkFileNames: 'chunks/[name].js',
    codeSplitting: {
      groups: [
        { name: 'code-cache', test: /code-cache/, priority: 2 },
        { name: 'exceptions', test: /src[\\/]errors[\\/](exceptions|edit-distance)/, priority: 1 },
        {
          name: 'broker',
          test: /src[\\/](workers|calls|space|marshal|schema|transport|errors|broker|pool[\\/]in-worker)[\\/]|src[\\/]index/,
        },
      ],
    },
    // Every thread parses the source and keeps a copy. The maps lead to the commented one.
    comments: false,
    // Short local names save each thread 0.2 MiB. Functions keep their names and lines, for stack traces.
    minify: {
      mangle: { toplevel: false, keepNames: true },
      compress: false,
      codegen: { removeWhitespace: false },
    },
    minifyInternalExports: false,
    sourcemap: true,
    sourcemapExcludeSources: true,
  },
});
