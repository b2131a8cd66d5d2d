// Checks the workflows in .github/ with actionlint, since nothing here can run them.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { fetchFromConda } from './conda.js';

process.chdir(fileURLToPath(new URL('../.github/workflows', import.meta.url)));

const actionlint = fetchFromConda('actionlint', 'actionlint', 'bin/actionlint');
process.exitCode = spawnSync(actionlint, readdirSync('.'), { stdio: 'inherit' }).status ?? 1;
