// Puts the broker together, once in each thread. No other module registers anything when it is imported.

import { setHandlers } from '../calls/callee/read-call.js';
import { receive } from '../calls/receive.js';
import { sendUnsentItems } from '../calls/streams/stream-source.js';
import { listen } from '../transport/inbox.js';
import { inheritSettings } from '../transport/settings.js';
import { openChannelsFor } from '../transport/threads/side-channel.js';
import { runDueTimers } from '../transport/timers.js';
import { REQUESTS } from './requests.js';

inheritSettings();
openChannelsFor(0);
setHandlers(REQUESTS);
listen(receive, runDueTimers);
process.on('exit', sendUnsentItems);
