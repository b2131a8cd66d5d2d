import { threadId } from 'node:worker_threads';
import { expose } from 'shmorb';
import { OutOfStock } from './out-of-stock.js';

const stock = new Map([['tea', 5]]);

expose({
  add: (a, b) => a + b,

  order({ item, quantity }) {
    const available = stock.get(item) ?? 0;
    if (quantity > available) throw new OutOfStock(item, available);
    stock.set(item, available - quantity);
    return { item, quantity, left: available - quantity, threadId };
  },
});
