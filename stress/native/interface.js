import { defineInterface, t } from 'shmorb';

export const Painter = defineInterface({
  name: 'stress.Painter',
  guid: '7D0B52E4-91C3-4A6F-B8E2-3F5A60C4D917',
  methods: { paint: { params: [t.borrowed(t.bytes), t.inout(t.bytes), t.out(t.bytes)] } },
});

const lends = { params: [t.string, t.inout(t.bytes)] };

export const Borrower = defineInterface({
  name: 'stress.Borrower',
  guid: '7D0B52E4-91C3-4A6F-B8E2-3F5A60C4D918',
  methods: { returnAtOnce: lends, returnLater: lends, awaitCancellation: lends },
});
