import { defineInterface, t } from 'shmorb';
import { guid } from './typed.js';

const Progress = defineInterface({
  name: 'test.Progress',
  guid: guid(501),
  methods: { step: { params: [t.u32], returns: t.u32 } },
});

/** What the `ways` fixture's `ledger()` offers. */
export const Ledger = defineInterface({
  name: 'test.Ledger',
  guid: guid(500),
  methods: {
    add: { params: [t.i32, t.i32], returns: t.i32 },
    note: { params: [t.string] },
    post: { params: [t.string], oneway: true },
    fail: { params: [t.string] },
    report: { params: [t.ref(Progress)], returns: t.u32 },
    fill: { params: [t.out(t.bytes), t.u8] },
    fillWhenCancelled: { params: [t.inout(t.bytes), t.u8] },
    context: { params: [t.string, t.borrowed(t.bytes), t.any], returns: t.any },
  },
});

export { Progress };
