// The tests that cannot pass on arm64 under qemu.
export default [];
