#!/usr/bin/env node
// Runs the `shmorb` command: picks a subcommand, and turns its errors into an exit status.

import { readFileSync } from 'node:fs';
import { didYouMean } from '../idl/suggest.js';
import { type Command, FAILURE, isUsageError, SUCCESS, UsageError, WRONG_USAGE } from './command.js';

/** Loaded on demand, so that a command which needs no addon works without one. */
const COMMANDS = new Map<string, { summary: string; load(): Promise<Command> }>([
  [
    'idl',
    { summary: 'Compile IDL files to TypeScript or JavaScript', load: () => import('./idl-command.js') },
  ],
  [
    'build',
    {
      summary: 'Compile the addon, for a platform that has no prebuilt binary',
      load: () => import('./build-command.js'),
    },
  ],
  [
    'bench',
    {
      summary: 'Measure calls on this machine, beside postMessage',
      load: () => import('./bench/bench-command.js'),
    },
  ],
]);

const HELP = `Usage: shmorb COMMAND [OPTIONS]

Commands:
${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(15)}${summary}`).join('\n')}

Options:
  -h, --help     Show this help, or after a command, its own
  -v, --version  Show the version`;

function version(): string {
  return JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')).version;
}

async function dispatch([name, ...args]: string[]): Promise<number> {
  if (name === undefined) {
    console.error(HELP);
    return WRONG_USAGE;
  }
  const command = COMMANDS.get(name);
  if (name === '--help' || name === '-h') console.log(HELP);
  else if (name === '--version' || name === '-v' || (command && args[0] === '--version'))
    console.log(version());
  else if (command) return (await command.load()).run(args);
  else {
    const advice = didYouMean(name, [...COMMANDS.keys(), '--help', '--version']);
    throw new UsageError(`unknown ${name.startsWith('-') ? 'option' : 'command'} '${name}'.${advice}`);
  }
  return SUCCESS;
}

async function main(args: string[]): Promise<number> {
  try {
    return await dispatch(args);
  } catch (error) {
    const program = COMMANDS.has(args[0]) ? `shmorb ${args[0]}` : 'shmorb';
    console.error(`${program}: ${error instanceof Error ? error.message : error}`);
    if (!isUsageError(error)) return FAILURE;
    console.error(`Run '${program} --help' for its usage.`);
    return WRONG_USAGE;
  }
}

main(process.argv.slice(2)).then((status) => {
  process.exitCode = status;
});
