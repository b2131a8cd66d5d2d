import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

const prefix = dirname(dirname(process.execPath));
// Headers that came with this Node save a download.
const headers = existsSync(join(prefix, 'include/node/node_api.h')) ? [`--nodedir=${prefix}`] : [];

export const GYP_OPTIONS = ['--jobs=max', '--loglevel=error', ...headers];
