// Alters a message between the real encoder and the addon. Import it before the thread sends anything.
import { layout, port } from './internals.js';

const { pinOutbox } = port;
let outbox;
let armed;

function parse(head, attachments) {
  const field = (at) => outbox.readUInt32LE(at);
  const copy = (at, length) => Buffer.from(outbox.subarray(at, at + length));
  const list = (length, read) => Array.from({ length: field(head + length) }, (_, index) => read(index));
  return {
    peer: field(head + layout.PEER),
    call: field(head + layout.CALL),
    flags: field(head + layout.FLAGS),
    chain: field(head + layout.CHAIN),
    ids: list(layout.OBJLIST_LEN, (i) => field(field(head + layout.OBJLIST_PTR) + i * layout.ID_SIZE)),
    newObjects: list(layout.NEWOBJ_LEN, (i) =>
      copy(field(head + layout.NEWOBJ_PTR) + i * layout.NEW_OBJECT_SIZE, layout.NEW_OBJECT_SIZE),
    ),
    segments: list(layout.NUM_SEGMENTS, (i) => {
      const at = head + layout.HEAD_SIZE + i * layout.SEGMENT_SIZE;
      const flags = field(at + layout.SEGMENT_FLAGS);
      const len = field(at + layout.SEGMENT_LEN);
      return flags & layout.INLINE
        ? { flags, bytes: copy(field(at + layout.SEGMENT_PTR), len) }
        : { flags, len, source: attachments[field(at + layout.POINTER_REGION) - 1] };
    }),
    /** Offsets in the head, and words to write there once the PIB has been worked out. */
    overrides: [],
  };
}

/** An outbox with its head at offset 0. */
function assemble({ peer, call, flags, chain, ids, newObjects, segments, overrides }) {
  const head = Buffer.alloc(layout.HEAD_SIZE + segments.length * layout.SEGMENT_SIZE);
  const set = (at, word) => head.writeUInt32LE(word >>> 0, at);
  const parts = [head];
  const attachments = [];
  let end = head.length;
  const append = (bytes) => {
    parts.push(bytes);
    end += bytes.length;
    return end - bytes.length;
  };
  set(layout.PEER, peer);
  set(layout.CALL, call);
  set(layout.FLAGS, flags);
  set(layout.CHAIN, chain);
  set(layout.OBJLIST_PTR, append(Buffer.from(Uint32Array.from(ids).buffer)));
  set(layout.OBJLIST_LEN, ids.length);
  set(layout.NEWOBJ_PTR, append(Buffer.concat(newObjects)));
  set(layout.NEWOBJ_LEN, newObjects.length);
  set(layout.NUM_SEGMENTS, segments.length);
  for (const [index, { flags, bytes, source, len = bytes.length }] of segments.entries()) {
    const at = layout.HEAD_SIZE + index * layout.SEGMENT_SIZE;
    if (bytes) set(at + layout.SEGMENT_PTR, append(bytes));
    else set(at + layout.POINTER_REGION, attachments.push(source));
    set(at + layout.SEGMENT_LEN, len);
    set(at + layout.SEGMENT_FLAGS, flags);
    const total = flags & layout.COPY ? layout.COPY_SIZE : layout.BUFFER_SIZE;
    set(total, head.readUInt32LE(total) + len);
  }
  for (const [at, word] of overrides) set(at, word);
  const bytes = Buffer.alloc(end);
  Buffer.concat(parts).copy(bytes);
  return { bytes, attachments };
}

function intercept(submit) {
  return (head, ...rest) => {
    if (!armed?.requests.includes(outbox[0]) || armed.skip-- > 0) return submit(head, ...rest);
    const { edit } = armed;
    armed = undefined;
    const message = parse(head, rest[0]);
    edit(message);
    const { bytes, attachments } = assemble(message);
    pinOutbox(bytes);
    try {
      return submit(0, attachments);
    } finally {
      pinOutbox(outbox);
    }
  };
}

port.send = intercept(port.send);
port.stage = intercept(port.stage);
port.pinOutbox = (bytes) => {
  outbox = bytes;
  pinOutbox(bytes);
};

/** Has `edit` change the next message with one of these request codes, after `skip` such have gone. */
export function tamper(requests, edit, skip = 0) {
  armed = { requests, edit, skip };
}

export function stopTampering() {
  armed = undefined;
}
