import type { Piscina as PlainPiscina } from 'piscina';
import type { Ref, Remote } from 'shmorb';
import { Piscina } from 'shmorb/piscina';
import { typeOf } from '../same.js';

interface Counter {
  next(): number;
}
interface Task {
  progress(percent: number): void;
}
interface Result {
  counter: Ref<Counter>;
  lines: AsyncGenerator<string>;
}

const pool = new Piscina<Task, Result>({ filename: 'worker.js', maxThreads: 2 });
const { counter, lines } = await pool.run({ progress: (percent: number) => percent }, { name: 'open' });

typeOf(counter).is<Remote<Counter>>(true);
typeOf(lines).is<AsyncIterableIterator<string>>(true);
typeOf(pool.options.maxQueue).is<number>(true);

export const plain: PlainPiscina = new Piscina();
await new Piscina().run(Piscina.move(new ArrayBuffer(1)));

// @ts-expect-error: the task lacks its callback
pool.run({});
// @ts-expect-error: an option has the wrong type
new Piscina({ maxThreads: '2' });
