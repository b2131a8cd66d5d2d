// The tests that cannot pass on Bun.
export default [];
