import { stats } from 'shmorb';
import { collect } from './check.js';

/** What this space still holds once its garbage is gone. */
export async function tableLevels() {
  await collect();
  const { localObjects, remoteObjects, pendingCalls, backlogBytes } = stats();
  return { localObjects, remoteObjects, pendingCalls, backlogBytes };
}
