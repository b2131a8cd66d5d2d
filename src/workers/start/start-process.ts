// Starts the child process for a plan, with a link to it.
import { fileURLToPath } from 'node:url';
import type { WorkerOptions } from 'node:worker_threads';
import { describe } from '../../errors/describe.js';
import { InvalidArgument } from '../../errors/exceptions.js';
import { builtInModule } from '../../errors/node-realm.js';
import { peerOf } from '../../space/peers.js';
import type { Peer } from '../../space/tables.js';
import { links, requireLink } from '../../transport/processes/process-links.js';
import type { ProcessTransport } from '../../transport/processes/process-transport.js';
import { ownRoot } from '../expose.js';
import type { Launched } from '../own-worker.js';
import { watchChild } from '../worker-ending.js';
import {
  ASSIGNMENT_VARIABLE,
  assignmentFor,
  ENTRY_URL,
  ownAssignment,
  type WorkerPlan,
} from './assignment.js';

const THREAD_ONLY = ['workerData', 'transferList', 'eval', 'name', 'trackUnmanagedFds'] as const;
/** With these the child would run the parent's program, or want its debugging port. */
const WITH_A_VALUE = /^(-e|--eval|-p|--print|-pe|--input-type|--inspect-port|--watch-path)$/;
const NOT_INHERITED = /^(--eval=|--print=|--input-type=|--inspect|--watch|--test$|--test-)/;

export function checkProcessOptions(context: string, options: WorkerOptions): void {
  if (process.platform === 'win32' && process.versions.deno !== undefined)
    throw new InvalidArgument(
      `${context}(): Deno on Windows cannot hand a link to a child. Use a thread, or listen().`,
    );
  const refused =
    typeof options.env === 'symbol'
      ? 'env: SHARE_ENV'
      : THREAD_ONLY.find((name) => options[name] !== undefined && options[name] !== false);
  if (refused !== undefined) {
    const cure =
      refused === 'workerData'
        ? " Pass the data in argv, in env or in a call, which a pool's setup option can make."
        : '';
    throw new InvalidArgument(
      `${context}(): only a thread can have the option ${refused}, and not a process.${cure}`,
    );
  }
  for (const name of ['argv', 'execArgv'] as const) {
    if (options[name] !== undefined && !Array.isArray(options[name]))
      throw new InvalidArgument(`${context}(): ${name} must be an array, not ${describe(options[name])}.`);
  }
}

function flagsFor({ execArgv, resourceLimits = {} }: WorkerOptions): string[] {
  const inherited = process.execArgv.filter((word, index, all) => {
    // A word with no dash is the value of the flag before it. Left alone, it would be run as the program.
    const flag = word.startsWith('-') ? word : all[index - 1];
    return !WITH_A_VALUE.test(flag) && !NOT_INHERITED.test(flag);
  });
  const { maxOldGenerationSizeMb: old, maxYoungGenerationSizeMb: young } = resourceLimits;
  return [
    ...(execArgv ?? inherited),
    ...(old ? [`--max-old-space-size=${Math.ceil(old)}`] : []),
    // V8's young generation is three semi-spaces.
    ...(young ? [`--max-semi-space-size=${Math.ceil(young / 3)}`] : []),
  ];
}

export function startProcess(plan: WorkerPlan): Launched & { readonly peer: Peer } {
  const { context, options } = plan;
  const assignment = assignmentFor(plan);
  if (assignment.url === ownAssignment?.url && ownRoot() === undefined) {
    throw new InvalidArgument(
      `${context}(): this worker is starting its own file again, which would never end. In a child process isMainThread is true, so give the worker a file of its own.`,
    );
  }
  const { peer: linked, descriptor } = links.linkToChild();
  try {
    const peer = peerOf(requireLink(linked, context, 'make a link to a child process'));
    const argv = [...flagsFor(options), fileURLToPath(ENTRY_URL), ...(options.argv ?? []).map(String)];
    const output = (isPiped: boolean | undefined) => (isPiped ? 'pipe' : 'inherit');
    const child = builtInModule('node:child_process').spawn(process.execPath, argv, {
      env: {
        ...((options.env as NodeJS.ProcessEnv | undefined) ?? process.env),
        [ASSIGNMENT_VARIABLE]: JSON.stringify(assignment),
      },
      // Out of the terminal's group, so that Ctrl-C lets the parent close it as it would a thread.
      detached: process.platform !== 'win32',
      stdio: [options.stdin ? 'pipe' : 'ignore', output(options.stdout), output(options.stderr), descriptor],
    });
    const transport = peer.transport as ProcessTransport;
    const ending = watchChild(child);
    transport.pid = child.pid ?? 0;
    peer.explanation = ending;
    const terminate = (): Promise<void> => {
      child.ref();
      child.kill('SIGKILL');
      return new Promise((resolve) => ending.onExit(resolve));
    };
    return { label: peer.label, child, ending, terminate, peer };
  } finally {
    // If no child has a copy, this ends the link.
    if (descriptor >= 0) links.closeDescriptor(descriptor);
  }
}
