// Puts the broker together, once in each thread. No other module registers anything when it is imported.

import { setHandlers } from '../calls/callee/read-call.js';
import { PIPED } from '../calls/deep/piped-values.js';
import { receive } from '../calls/receive.js';
import { SIGNAL } from '../calls/references/signals.js';
import { NODE_STREAMS } from '../calls/streams/node-streams.js';
import { sendUnsentItems } from '../calls/streams/stream-source.js';
import { WEB_STREAMS } from '../calls/streams/web-streams.js';
import { addBuiltInCodecs } from '../marshal/classes/class-codecs.js';
import { WEB_VALUES } from '../marshal/classes/web-values.js';
import { setListeners } from '../transport/inbox.js';
import { inheritSettings } from '../transport/settings.js';
import { openSideChannels } from '../transport/threads/side-channel.js';
import { runDueTimers } from '../transport/timers.js';
import { leaveOtherProcesses } from '../workers/listen.js';
import { claimStarter } from '../workers/other-copy.js';
import { REQUESTS } from './requests.js';

inheritSettings();
claimStarter();
openSideChannels();
addBuiltInCodecs([...WEB_VALUES, ...WEB_STREAMS, ...NODE_STREAMS, SIGNAL, PIPED]);
setHandlers(REQUESTS);
setListeners(receive, runDueTimers);
process.on('exit', () => {
  sendUnsentItems();
  leaveOtherProcesses();
});
