import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { cleanExit, runScript } from '../support/harness.js';
import { cpuQuota } from '../support/internals.js';

const DISK = '25 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw';
const mount2 = (top = '/', at = '') =>
  `30 25 0:26 ${top} /sys/fs/cgroup${at} rw shared:4 - cgroup2 cgroup2 rw`;
const mount1 = (name, top = '/') =>
  `31 25 0:27 ${top} /sys/fs/cgroup/${name} ro master:9 - cgroup cgroup rw,${name}`;
const quota1 = (folder, quota) => ({
  [`${folder}/cpu.cfs_quota_us`]: quota,
  [`${folder}/cpu.cfs_period_us`]: 100_000,
});

function writeSystem(groups, mounts, files) {
  const root = mkdtempSync(join(tmpdir(), 'shmorb-cgroup-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const write = (path, text) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  };
  write('proc/self/cgroup', groups.join('\n'));
  write('proc/self/mountinfo', [DISK, ...mounts].join('\n'));
  for (const [path, text] of Object.entries(files)) write(`sys/fs/cgroup/${path}`, text);
  return root;
}

const quotaOf = (groups, mounts, files) => cpuQuota(writeSystem(groups, mounts, files));

test.each([
  ['a container', 1.5, '/', { 'cpu.max': '150000 100000' }],
  ['no quota', Infinity, '/', { 'cpu.max': 'max 100000' }],
  ['no controller', Infinity, '/app', {}],
  ['a damaged file', Infinity, '/', { 'cpu.max': '100000' }],
  ['a stricter ancestor', 2, '/a/b', { 'a/cpu.max': '100000 50000', 'a/b/cpu.max': '400000 100000' }],
  ['a stricter sibling', 4, '/a', { 'b/cpu.max': '100000 100000', 'a/cpu.max': '400000 100000' }],
])('cgroup v2 with %s allows %d cores', (_, cores, group, files) => {
  expect(quotaOf([`0::${group}`], [mount2()], files)).toBe(cores);
});

test.each([
  ['only its own part mounted', 0.5, '/docker/1', quota1('cpu,cpuacct', 50_000)],
  [
    'the whole tree mounted',
    3,
    '/',
    { ...quota1('cpu,cpuacct', -1), ...quota1('cpu,cpuacct/docker/1', 300_000) },
  ],
  ['a mount that does not hold its group', 2, '/other', quota1('cpu,cpuacct', 200_000)],
  ['no quota', Infinity, '/', { ...quota1('cpu,cpuacct', -1), ...quota1('cpuset', 100_000) }],
])('cgroup v1 with %s allows %d cores', (_, cores, top, files) => {
  const groups = ['5:cpuset:/elsewhere', '4:cpu,cpuacct:/docker/1', '0::/'];
  const mounts = [mount1('cpuset'), mount1('cpu,cpuacct', top), mount2('/', '/unified')];
  expect(quotaOf(groups, mounts, files)).toBe(cores);
});

test('a system without cgroups has no quota', () => {
  expect(quotaOf([], [], {})).toBe(Infinity);
  expect(cpuQuota(join(tmpdir(), 'shmorb-no-such-root'))).toBe(Infinity);
});

test.each([
  ['199000 100000', 0],
  ['200000 100000', 1000],
  ['max 100000', 1000],
])('with cpu.max at "%s", spinMicros defaults to %d in a thread and its worker', async (quota, micros) => {
  const root = writeSystem(['0::/'], [mount2()], { 'cpu.max': quota });
  expect(await runScript('spin-default', { args: [root] })).toEqual(cleanExit(`${micros} ${micros}`));
});

test('configure turns spinning on under a small quota', async () => {
  const root = writeSystem(['0::/'], [mount2()], { 'cpu.max': '50000 100000' });
  expect(await runScript('spin-default', { args: [root, '300'] })).toEqual(cleanExit('300 300'));
});
