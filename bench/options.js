import { accessSync, constants } from 'node:fs';
import { dirname } from 'node:path';
import { parseArgs } from 'node:util';
import { fetchNode, isVersion } from '../scripts/conda.js';
import { contendersOf, workloads } from './workloads.js';

const USAGE = `Usage: node bench/run.js [options]
  --only REGEX        workloads whose name matches
  --awkward           the awkward values, instead of the usual workloads
  --contenders A,B    only these contenders
  --node VERSION|PATH the Node that runs the contenders, such as 24
  --rounds N          rounds to take the median of (5)
  --ms N              length of a round (120)
  --warm-up N         length of the warm-up in ms (1000)
  --json FILE         write the results, for bench/chart.js and bench/table.js
  --chart             draw docs/chart.svg`;

const FLAGS = {
  only: { type: 'string', default: '' },
  contenders: { type: 'string' },
  node: { type: 'string', default: process.execPath },
  rounds: { type: 'string', default: '5' },
  ms: { type: 'string', default: '120' },
  'warm-up': { type: 'string', default: '1000' },
  awkward: { type: 'boolean', default: false },
  json: { type: 'string' },
  chart: { type: 'boolean' },
  help: { type: 'boolean' },
};

function positiveInteger(flag, text) {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${flag} takes a positive integer, not '${text}'.`);
  return Number(text);
}

function chooseContenders(list) {
  const known = [...new Set(workloads.flatMap(contendersOf))];
  const chosen = list?.split(',') ?? known;
  const unknown = chosen.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`No contender '${unknown}'. Choose from ${known.join(', ')}.`);
  return chosen;
}

/** Checked now, rather than after minutes of measuring. */
function writablePath(file) {
  if (file !== undefined) accessSync(dirname(file), constants.W_OK);
  return file;
}

function choosePlan(pattern, chosen, awkward) {
  const group = workloads.filter((workload) => Boolean(workload.awkward) === awkward);
  const plan = group
    .filter((workload) => pattern.test(workload.name))
    .map((workload) => ({
      workload,
      contenders: contendersOf(workload).filter((name) => chosen.includes(name)),
    }))
    .filter(({ contenders }) => contenders.length > 0);
  if (plan.length > 0) return plan;
  const names = group.map((workload) => `\n  ${workload.name}`).join('');
  throw new Error(`No workload matches ${pattern} for these contenders. The workloads:${names}`);
}

/** Reads the command line, or ends the process with the usage. */
export function readOptions(args) {
  try {
    const { values } = parseArgs({ args, options: FLAGS });
    if (values.help) {
      console.log(USAGE);
      process.exit(0);
    }
    return {
      plan: choosePlan(new RegExp(values.only, 'i'), chooseContenders(values.contenders), values.awkward),
      rounds: positiveInteger('rounds', values.rounds),
      ms: positiveInteger('ms', values.ms),
      warmUpMs: positiveInteger('warm-up', values['warm-up']),
      node: isVersion(values.node) ? fetchNode(values.node) : values.node,
      json: writablePath(values.json),
      chart: values.chart,
    };
  } catch (error) {
    console.error(`${error.message}\n\n${USAGE}`);
    process.exit(2);
  }
}
