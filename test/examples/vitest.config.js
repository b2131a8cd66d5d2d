import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['test/examples/*.check.js'], testTimeout: 120_000, hookTimeout: 60_000 },
});
