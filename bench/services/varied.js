export const OTHER_METHODS = Array.from({ length: 50 }, (_, n) => `other${n}`);

/** Each returns its first argument. Their code and arity differ, as an application's methods do. */
const BODIES = [
  () => (value) => value,
  () => (value, n) => (n >= 0 ? value : null),
  () => (value, n, name) => (n >= 0 && name ? value : null),
  () =>
    (...args) =>
      args[0],
  () => (value) => ({ ...value }),
];

export function createService() {
  const others = OTHER_METHODS.map((name, n) => [name, BODIES[n % BODIES.length]()]);
  return { ...Object.fromEntries(others), add: (a, b) => a + b };
}
