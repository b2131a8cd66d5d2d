// Apart from the suite, because it compiles the addon and needs the registry.
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/install/*.check.js'],
    globalSetup: 'test/install/set-up.js',
    reporters: ['verbose'],
    // The tests mostly wait for other programs. With fewer workers, the long ones would leave a core idle.
    maxWorkers: 4,
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
