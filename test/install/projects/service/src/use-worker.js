import { InvalidArgument, spawn } from 'shmorb';
import { createPool } from 'shmorb/pool';

export async function useWorker() {
  const file = new URL('./worker.js', import.meta.url);
  const thread = await spawn(file);
  console.log('thread:', await thread.add(1, 2));
  const child = await spawn(file, { process: true });
  console.log('process:', await child.add(1, 2));
  console.log('class:', await thread.refuse().catch((error) => error instanceof InvalidArgument));
  const pool = await createPool(file, { size: 2 });
  console.log('pool:', await pool.api.add(3, 4));
  await pool.close();
}
