// Translates the user's options into those that Piscina is given, and back.
import { fileURLToPath } from 'node:url';
import type { Piscina, PiscinaTask, TaskQueue } from 'piscina';
import { decodeName, encodeName } from './handler-name.js';

export type Options = NonNullable<ConstructorParameters<typeof Piscina>[0]>;
export type FilledOptions = Piscina['options'];
export type RunOptions = NonNullable<Parameters<Piscina['run']>[1]>;
type LoadBalancer = NonNullable<Options['loadBalancer']>;

const TASK_WORKER = fileURLToPath(new URL('./task-worker.js', import.meta.url));

/** Piscina heeds own properties only, so that a polluted prototype sets no option. */
export function ownProperties<T extends object>(source: T): T {
  return Object.assign(Object.create(null), source);
}

const isStringOrAbsent = (value: unknown): boolean => typeof value === 'string' || value == null;
const pathOf = (filename: string): string =>
  filename.startsWith('file:') ? fileURLToPath(filename) : filename;
const wouldBlock = ({ atomics }: Options): boolean => atomics == null || atomics === 'sync';
const nameIn = (given: Options): string => ('name' in given ? given.name : 'default') as string;

function redirect(options: Options | RunOptions, filename: string, name: string, pool: Options): void {
  options.filename = TASK_WORKER;
  options.name = encodeName({ filename: pathOf(filename), name, drainsOutput: wouldBlock(pool) });
}

/** The task with the filename and the name that the user gave. */
function asGiven(task: PiscinaTask): Pick<PiscinaTask, 'filename' | 'name'> {
  const { filename, name } = decodeName(task.name);
  return { filename, name };
}

function wrapBalancer(balancer: LoadBalancer): LoadBalancer {
  return (task, workers) => balancer({ ...task, ...asGiven(task) }, workers);
}

function wrapQueue(queue: TaskQueue): TaskQueue {
  type Task = Parameters<TaskQueue['push']>[0];
  const views = new WeakMap<Task, Task>();
  const viewOf = (task: Task): Task => {
    if (!views.has(task)) views.set(task, Object.assign(Object.create(task), asGiven(task as PiscinaTask)));
    return views.get(task) as Task;
  };
  return {
    get size() {
      return queue.size;
    },
    shift() {
      const view = queue.shift();
      return view && Object.getPrototypeOf(view);
    },
    push: (task) => queue.push(viewOf(task)),
    remove: (task) => queue.remove(viewOf(task)),
    unshift: queue.unshift && ((task) => queue.unshift?.(viewOf(task))),
  };
}

function isQueue(queue: TaskQueue | undefined): queue is TaskQueue {
  if (typeof queue !== 'object' || queue === null || !('size' in queue)) return false;
  return [queue.shift, queue.push, queue.remove].every((method) => typeof method === 'function');
}

/** An invalid option is left as it is, for Piscina to refuse. */
export function forPiscina(given: Options): Options {
  const options = ownProperties(given);
  const { filename, name, loadBalancer, taskQueue } = given;
  if (filename && typeof filename === 'string' && isStringOrAbsent(name))
    redirect(options, filename, nameIn(given), given);
  // An idle worker has to serve the references that it has returned, which takes its event loop.
  if (wouldBlock(given)) options.atomics = 'async';
  if (typeof loadBalancer === 'function' && loadBalancer.length > 0)
    options.loadBalancer = wrapBalancer(loadBalancer);
  if (isQueue(taskQueue)) options.taskQueue = wrapQueue(taskQueue);
  return options;
}

/** What plain Piscina's `options` would be. */
export function forUser(filled: FilledOptions, given: Options): FilledOptions {
  const options = ownProperties(filled);
  options.filename = given.filename ? pathOf(given.filename) : null;
  options.name = nameIn(given);
  options.atomics = 'atomics' in given ? given.atomics : 'sync';
  if (given.loadBalancer) options.loadBalancer = given.loadBalancer;
  if (given.taskQueue) options.taskQueue = given.taskQueue;
  return options;
}

/** Here too, what is invalid is left for Piscina to refuse. */
export function forRun(given: RunOptions | undefined, pool: FilledOptions): RunOptions | undefined {
  if (typeof given !== 'object' || given === null) return given;
  const options = ownProperties(given);
  if (options.filename == null && options.name == null) return options;
  const filename = options.filename ?? pool.filename;
  if (typeof filename === 'string' && isStringOrAbsent(options.name))
    redirect(options, filename, options.name ?? pool.name, pool);
  return options;
}
