import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { onOneCore } from './pinning.js';

const ENTRY = fileURLToPath(new URL('./caller.js', import.meta.url));
const GRACE_MS = 20_000;

/** One contender on one workload. Sharing a process would share its heap and its type feedback. */
export class ContenderProcess {
  #child;
  #ended;
  #graceMs;

  constructor(workload, contender, node) {
    this.#graceMs = workload.patience ?? GRACE_MS;
    // Node's flags are passed on, so that `node --cpu-prof bench/run.js` profiles the contenders.
    const command = [node, ...process.execArgv, ENTRY, workload.name, contender];
    const [file, ...args] = workload.pinned ? onOneCore(command) : command;
    this.#child = spawn(file, args, { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
    this.#ended = new Promise((resolve) => {
      this.#child.on('error', resolve);
      this.#child.on('exit', (code, signal) =>
        resolve(new Error(`ended with ${signal ?? `status ${code}`}`)),
      );
    });
  }

  /** Runs one round, and gives its figures by label. */
  measure(ms, { warmingUp = false } = {}) {
    return this.#withDeadline(ms, (resolve, reject) => {
      this.#child.once('message', resolve);
      this.#ended.then(reject);
      this.#child.send({ ms, warmingUp });
    });
  }

  stop() {
    return this.#withDeadline(0, (resolve) => {
      this.#ended.then(resolve);
      if (this.#child.connected) this.#child.disconnect();
    });
  }

  #withDeadline(ms, executor) {
    const timer = setTimeout(() => {
      console.error(`No answer in ${(ms + this.#graceMs) / 1000} s: ending process ${this.#child.pid}.`);
      this.#child.kill('SIGKILL');
    }, ms + this.#graceMs);
    return new Promise(executor).finally(() => clearTimeout(timer));
  }
}
