// Apart from the suite, because it compiles the addon twice and needs the registry.
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/install/*.check.js'],
    reporters: ['verbose'],
    maxConcurrency: 10,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
