// The tests that cannot pass on Deno.
export default [
  {
    why: 'A lent view stays whole after its call, because Deno cannot say whether I/O is still reading it.',
    tests: ['a view kept past its call is empty'],
  },
  {
    why: 'Deno looks at its sockets only once in dozens of turns of a busy loop, so this flood outgrows the backlog.',
    tests: ['a flood of one-way calls leaves timers and sockets running'],
  },
  {
    why: 'Deno cannot end a busy thread, so killAfter is refused.',
    over: 'threads',
    tests: [
      'runaway call',
      "the worker's other started calls reject",
      'cancelled before it starts kills nothing',
      "a timeout's error says where the call was",
    ],
  },
  {
    why: 'The script gives killAfter to a pool of threads, whatever the transport of the run.',
    tests: ['lives for drain, though only a cancelled call fills its pool'],
  },
  {
    why: "Deno's terminate() resolves before the thread's own workers have ended.",
    tests: ['a worker may own a pool, which ends with it'],
    over: 'threads',
  },
  {
    why: "Deno passes on only the class and the message of a thread's uncaught error, and prints it too.",
    over: 'threads',
    tests: ['with what the worker threw while loading', 'a failed spawn of throws-on-load'],
  },
  {
    why: 'Deno has errors of its own for a file that is missing or malformed, and for a thread that cannot start.',
    tests: [
      'a pool of pool/missing rejects',
      'a pool of syntax-error.broken rejects',
      'a file that exports nothing, fails to load, or is no file',
      'when the file is missing',
      'a thread that the system refuses',
    ],
  },
  {
    why: "Deno ignores --require for a thread, has no flag that forbids eval, and leaves a child's execArgv empty.",
    tests: [
      "a preload's listeners on parentPort stay",
      'and from a caller whose codecs are',
      'which knows its caller and gets its options',
      'a flag that a child does not inherit',
    ],
  },
  {
    why: 'Deno takes a promise that was rejected with the stack nearly full for an unhandled one.',
    tests: ['calls made with the stack nearly full'],
  },
];
