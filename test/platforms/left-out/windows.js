// The tests that cannot pass on Windows under wine.
export default [
  {
    why: "Wine 8 ignores FILE_FLAG_FIRST_PIPE_INSTANCE, so Node's own net.listen can take a name twice there too.",
    tests: ['a name in use is refused'],
  },
  {
    why: 'The installed esbuild is the one for Linux.',
    tests: ['an installed CommonJS package'],
  },
];
