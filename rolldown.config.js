// The broker ships as one chunk. A worker starts sooner with one file to load than with a hundred, and
// V8 folds constants and inlines across a single scope.
import { defineConfig } from 'rolldown';

const ENTRIES = [
  'index',
  'pool/index',
  'entry/worker-entry',
  'bridges/piscina/index',
  'bridges/piscina/task-worker',
  'cli/main',
  'cli/bench/neutral',
  'cli/bench/measure/measuring-process',
  'cli/bench/measure/echo-worker',
  'internals',
];

export default defineConfig({
  input: Object.fromEntries(ENTRIES.map((name) => [name, `src/${name}.ts`])),
  platform: 'node',
  external: ['piscina'],
  preserveEntrySignatures: 'strict',
  output: {
    dir: 'dist',
    // As deep as the sources' folders, so that paths from import.meta.url hold for both.
    chunkFileNames: 'chunks/[name].js',
    codeSplitting: {
      groups: [
        { name: 'exceptions', test: /src[\\/]errors[\\/](exceptions|edit-distance)/, priority: 1 },
        {
          name: 'broker',
          test: /src[\\/](workers|calls|space|marshal|schema|transport|errors|broker|pool[\\/]in-worker)[\\/]|src[\\/]index/,
        },
      ],
    },
    // Every thread parses the source and keeps a copy. The maps lead to the commented one.
    comments: false,
    minifyInternalExports: false,
    sourcemap: true,
    sourcemapExcludeSources: true,
  },
});
