// Finds how many cores this process may really use. Node 20's count ignores a container's CPU quota.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { builtInModule } from '../errors/node-realm.js';

function readText(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    // Another system, or a controller that is not enabled at this level.
    return '';
  }
}

/** The cores that one cgroup's own quota allows. Version 1 writes -1 for no quota, and version 2 "max". */
function quotaIn(folder: string, isVersion2: boolean): number {
  const [quota, period] = isVersion2
    ? readText(`${folder}/cpu.max`).split(' ')
    : [readText(`${folder}/cpu.cfs_quota_us`), readText(`${folder}/cpu.cfs_period_us`)];
  const cores = Number(quota) / Number(period);
  return cores > 0 ? cores : Number.POSITIVE_INFINITY;
}

/** This process's cgroup in one hierarchy, from lines such as "4:cpu,cpuacct:/app" and "0::/app". */
function ownGroup(lines: readonly string[], isVersion2: boolean): string | undefined {
  for (const line of lines) {
    const [, controllers, ...path] = line.split(':');
    if (isVersion2 ? controllers === '' : controllers?.split(',').includes('cpu')) return path.join(':');
  }
  return undefined;
}

/** The smallest quota on this process's cgroups and their ancestors, in cores. `root` is where /proc lies. */
export function cpuQuota(root = ''): number {
  const groups = readText(`${root}/proc/self/cgroup`).split('\n');
  let cores = Number.POSITIVE_INFINITY;
  for (const mount of readText(`${root}/proc/self/mountinfo`).split('\n')) {
    const [place, system = ''] = mount.split(' - ');
    const [type, , options] = system.split(' ');
    const isVersion2 = type === 'cgroup2';
    if (!isVersion2 && !(type === 'cgroup' && options.split(',').includes('cpu'))) continue;
    const [, , , top, mountPoint] = place.split(' ');
    // A container may have only its own part of the hierarchy mounted.
    const below = posix.relative(top, ownGroup(groups, isVersion2) ?? top);
    const steps = below.startsWith('..') ? [] : below.split('/');
    for (let depth = 0; depth <= steps.length; depth++)
      cores = Math.min(cores, quotaIn(posix.join(root + mountPoint, ...steps.slice(0, depth)), isVersion2));
  }
  return cores;
}

let known: number | undefined;

/** May have a fraction: a quota of 1.5 cores gives 1.5. */
export function usableCores(): number {
  known ??= Math.min(builtInModule('node:os').availableParallelism(), cpuQuota());
  return known;
}
