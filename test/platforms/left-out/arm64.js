// The tests that cannot pass on arm64 under qemu.
export default [
  {
    why: 'A child process does not know that its own children have to be started through the emulator.',
    tests: ['follows that of a parent that is killed'],
  },
];
