// The tests that cannot pass on Windows under wine.
export default [];
