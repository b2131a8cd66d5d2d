import { expect } from 'vitest';

/** What `work` throws. Fails if it returns. */
export function thrownBy(work) {
  try {
    work();
  } catch (thrown) {
    return thrown;
  }
  return expect.unreachable('the function should have thrown');
}
