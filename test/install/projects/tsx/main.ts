import { InvalidArgument, spawn } from 'shmorb';
import { createPool } from 'shmorb/pool';
import type { api } from './worker.js';

async function main(file: string): Promise<void> {
  const thread = await spawn<typeof api>(file);
  console.log('thread:', await thread.add(1, 2));
  const child = await spawn<typeof api>(file, { process: true });
  console.log('process:', await child.add(1, 2));
  console.log('class:', await thread.refuse().catch((error: unknown) => error instanceof InvalidArgument));
  const pool = await createPool<typeof api>(file, { size: 1 });
  console.log('pool:', await pool.api.add(3, 4));
  await pool.close();
}

main(process.argv[2]);
