// Blocking calls of 1 MiB each way, with no turn of the event loop in which a finalizer could run.
// A process of its own, so that the peak is this loop's. Prints the peak of resident memory in MiB.
import { spawn, sync } from 'shmorb';
import { fail, MiB } from '../load/check.js';

const { echo } = sync(await spawn(new URL('../load/echo.js', import.meta.url)));
const bytes = Buffer.alloc(MiB, 'soak');
for (let call = 0; call < Number(process.argv[2]); call++) {
  bytes.writeUInt32LE(call, (call * 4099) % (MiB - 4));
  if (!bytes.equals(echo(bytes))) fail(`call ${call} came back damaged`);
}
console.log(Math.round(process.resourceUsage().maxRSS / 1024));
