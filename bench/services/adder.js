export function createService() {
  return { add: (a, b) => a + b };
}
