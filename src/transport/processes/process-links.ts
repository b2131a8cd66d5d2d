// How a space meets other processes: by a listener's name, or as a parent or a child.
import { join, resolve } from 'node:path';
import { builtInModule } from '../../errors/node-realm.js';
import type { Linked, Port } from '../addon/binding.js';
import { port } from '../addon/port.js';

export const links: Pick<
  Port,
  | 'listen'
  | 'stopListening'
  | 'linkToListener'
  | 'linkToChild'
  | 'closeDescriptor'
  | 'linkToParent'
  | 'flushLinks'
> = port;

const CAUSES: Record<string, string> = {
  EADDRINUSE: 'another listener has it',
  EACCES: 'this user may not use it',
  ENAMETOOLONG: "it is longer than a socket's path may be, which is about 100 bytes",
  ENOENT: 'its folder does not exist',
  EMFILE: 'this process has too many open files',
};

/** `what` completes "listen(): cannot ...". The error has the errno's name as its code, as Node's own do. */
export function systemError(context: string, what: string, code: string, cause = CAUSES[code]): Error {
  return Object.assign(
    new Error(`${context}(): cannot ${what}: ${cause ?? 'the system refused'} (${code}).`),
    { code },
  );
}

export function requireLink(linked: Linked, context: string, what: string): number {
  if (typeof linked === 'string') throw systemError(context, what, linked);
  return linked;
}

/** A name that is short, and means the same on a file system that ignores case. */
function fileNameFor(name: string): string {
  if (/^[a-z0-9][a-z0-9._-]{0,23}$/.test(name)) return name;
  return `=${builtInModule('node:crypto').createHash('sha256').update(name).digest('hex').slice(0, 23)}`;
}

/** Anyone can make a folder of this name first, so it is used only if it is this user's alone. */
function privateFolder(context: string): string {
  const fs = builtInModule('node:fs');
  const user = process.geteuid?.();
  const folder = join(builtInModule('node:os').tmpdir(), `shmorb-${user}`);
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const status = fs.lstatSync(folder);
  if (status.isDirectory() && status.uid === user && (status.mode & 0o077) === 0) return folder;
  throw systemError(context, `use ${folder}`, 'EACCES', 'it has to be a folder that only this user can open');
}

/** The socket's path, or on Windows the pipe's. */
export function addressFor(context: string, name: string): string {
  if (process.platform !== 'win32')
    return name.includes('/') ? resolve(name) : join(privateFolder(context), fileNameFor(name));
  if (/^\\\\[.?]\\pipe\\/i.test(name)) return name;
  const key = /[\\/]/.test(name) ? resolve(name) : name;
  return `\\\\.\\pipe\\shmorb-${fileNameFor(builtInModule('node:os').userInfo().username)}-${fileNameFor(key)}`;
}
