// A space's limits and other settings, and how a new worker inherits them.

import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { describe } from '../errors/describe.js';
import { InvalidArgument, LimitExceeded } from '../errors/exceptions.js';
import { instance } from './addon/binding.js';
import { port } from './addon/port.js';
import { cpuQuota } from './cpu-quota.js';
import { LARGEST_MESSAGE } from './pib/layout.js';

/** A space's settings. Each limit applies to what that space sends. */
export interface Settings {
  /** The longest busy wait before sleeping, in microseconds; 0 for none. Default: 1,000, which only a large message earns, or 0 under a quota of less than two cores. */
  spinMicros: number;
  /** The size of one call or reply. Default: 1 GiB. */
  maxMessageBytes: number;
  /** Bytes sent to one space and not yet taken. A lone larger message still goes. Default: 256 MiB. */
  maxBacklogBytes: number;
  /** The nesting of a value. Default: 1,000. */
  maxDepth: number;
  /** Objects that this space has out to any one other. Default: 1,000,000. */
  maxReferences: number;
}

const RANGES: Record<keyof Settings, [least: number, most: number]> = {
  spinMicros: [0, 1_000_000],
  maxMessageBytes: [1, LARGEST_MESSAGE],
  maxBacklogBytes: [1, Number.MAX_SAFE_INTEGER],
  maxDepth: [1, 1_000_000],
  // A Map holds 2 ** 24 entries.
  maxReferences: [1, 16_000_000],
};

/** Each copy of the package in a process has settings of its own. */
const ENVIRONMENT_KEY = `shmorb.settings.${instance}`;

export const settings: Settings = {
  spinMicros: 1000,
  maxMessageBytes: 2 ** 30,
  maxBacklogBytes: 2 ** 28,
  maxDepth: 1000,
  maxReferences: 1_000_000,
};

function check(name: string, value: unknown): void {
  if (!Object.hasOwn(RANGES, name)) {
    const known = Object.keys(RANGES).join(', ');
    throw new InvalidArgument(
      `configure(): there is no setting ${JSON.stringify(name)}. There are ${known}.`,
    );
  }
  const [least, most] = RANGES[name as keyof Settings];
  if (typeof value !== 'number' || !Number.isInteger(value) || value < least || value > most) {
    throw new InvalidArgument(
      `configure(): ${name} must be a whole number from ${least} to ${most}, not ${describe(value)}.`,
    );
  }
}

/** Changes this space's settings, and those of workers that it starts later. A bad one changes nothing. */
export function configure(changes: Partial<Settings>): void {
  if (typeof changes !== 'object' || changes === null || Array.isArray(changes)) {
    throw new InvalidArgument(`configure(): expected an object of settings, not ${describe(changes)}.`);
  }
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) check(name, value);
  Object.assign(settings, Object.fromEntries(given));
  port.configure(settings.spinMicros, settings.maxMessageBytes, settings.maxBacklogBytes);
}

/** Workers that `start` makes get these settings, and `workerData` stays the user's. */
export function passingSettings<T>(given: Settings, start: () => T): T {
  setEnvironmentData(ENVIRONMENT_KEY, given);
  try {
    return start();
  } finally {
    setEnvironmentData(ENVIRONMENT_KEY, undefined);
  }
}

export function limitExceeded(
  limit: keyof Settings,
  what: string,
  cure = 'Raise it with configure().',
): LimitExceeded {
  return new LimitExceeded({ message: `${what} exceeds ${limit} (${settings[limit]}). ${cure}`, limit });
}

/** Takes the settings of the thread that started this one. */
export function inheritSettings(): void {
  // Under a quota, a spin spends what the work needs, and gets the whole process throttled.
  configure(
    (getEnvironmentData(ENVIRONMENT_KEY) as Settings | undefined) ??
      (cpuQuota() < 2 ? { spinMicros: 0 } : {}),
  );
  setEnvironmentData(ENVIRONMENT_KEY, undefined);
}
