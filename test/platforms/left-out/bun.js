// The tests that cannot pass on Bun.
export default [
  {
    why: 'A lent view stays whole after its call, because Bun cannot say whether I/O is still reading it.',
    tests: ['a view kept past its call is empty'],
  },
  {
    why: 'Bun does not enforce resourceLimits, so the option is refused.',
    tests: [
      'by gorge() throws SpaceDied',
      'that a worker keeps past its heap limit',
      'a worker that runs out of memory is replaced',
      "a call whose arguments overflow each worker's heap",
      'get the options as they were given',
      'which knows its caller and gets its options',
      'if nobody hears of its heap',
      'when a worker runs out of heap',
      'a thread that the system refuses',
    ],
  },
  {
    why: "Bun's figure for the heap sometimes lags until its next collection, so a full heap is noticed later.",
    tests: ['a worker whose heap is full starts none', 'a heap that direct calls fill'],
  },
  {
    why: "Bun's stacks lack the frames of those who await a promise, and of functions that end in a call.",
    tests: [
      'whose stack still shows its await',
      "and the caller's await",
      'shows its stub by name in a stack',
    ],
  },
  {
    why: 'Bun has errors of its own for a file that is missing or malformed.',
    tests: [
      'a pool of pool/missing rejects',
      'a pool of syntax-error.broken rejects',
      'a file that exports nothing, fails to load, or is no file',
      'with the syntax error in the file',
    ],
  },
  {
    why: "Bun neither checks nor obeys a thread's execArgv, and has no flag that forbids eval.",
    tests: [
      'options that Node refuses',
      "a preload's listeners on parentPort stay",
      'and from a caller whose codecs are',
    ],
  },
];
