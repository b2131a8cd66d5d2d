/** The same small work for every contender: it depends on one end of the bytes and shows at the other. */
function mark(bytes) {
  bytes[bytes.length - 1] = bytes[0] + 1;
}

function markAndReturn(bytes) {
  mark(bytes);
  return bytes;
}

export function createService({ lendsBuffers }) {
  return {
    echo: (records) => records,
    markCopy: lendsBuffers ? mark : markAndReturn,
    markShared: markAndReturn,
  };
}

/** Only shmorb has schemas. It passes itself in, so that the peers' processes do not load it. */
export function describeService({ defineInterface, t }) {
  const records = t.array(
    t.struct({
      id: t.u32,
      name: t.string,
      email: t.string,
      score: t.f64,
      active: t.bool,
      tags: t.array(t.string),
    }),
  );
  return defineInterface({
    name: 'bench.Typed',
    guid: '3D6F8A14-92C7-4B5E-A0D3-71E4C9B2F856',
    methods: {
      echo: { params: [records], returns: records },
      markCopy: { params: [t.inout(t.bytes)] },
      markShared: { params: [t.bytes], returns: t.bytes },
    },
  });
}
