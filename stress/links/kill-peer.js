// A process that is no worker, and waits to be killed: kill-peer.js listen|connect PATH
import { connect, listen, ref } from 'shmorb';
import { root } from './kill-root.js';

// Its input ends with the check, should that fail before the kill.
process.stdin.on('end', () => process.exit(1)).resume();

const [verb, path] = process.argv.slice(2);
if (verb === 'listen') await listen(path, root);
else await (await connect(path)).join(process.pid, ref(root));
