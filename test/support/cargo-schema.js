import { defineInterface, t } from 'shmorb';

const Cargo = t.struct({ before: t.any, object: t.ref(), after: t.any, end: t.f64 });
const untyped = (count) => ({ params: Array(count).fill(t.any), returns: t.any });

export const Giver = defineInterface({
  name: 'test.Giver',
  guid: '5C1A7E90-3B42-4D68-9F10-A7C2E4B6D801',
  methods: { give: { returns: Cargo }, items: { returns: t.stream(Cargo) } },
});

export const Receiver = defineInterface({
  name: 'test.Receiver',
  guid: '5C1A7E90-3B42-4D68-9F10-A7C2E4B6D802',
  methods: {
    take: { params: [Cargo] },
    takeUntilCancelled: { params: [Cargo, t.any] },
    fetch: untyped(2),
    giveUp: untyped(0),
    another: untyped(0),
    echo: untyped(1),
    block: untyped(1),
    collect: untyped(0),
    counts: untyped(0),
  },
});
