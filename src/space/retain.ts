// References that the broker holds for itself, such as a ticket's, whatever the user releases meanwhile.
import { submitControl } from '../wire/control.js';
import { Request } from '../wire/layout.js';
import { port } from '../wire/port.js';
import { countDown, countUp, exportOf, revokedError } from './exports.js';
import { handleOf } from './handles.js';
import { arrive, drop, type MakeRemote, newImport } from './imports.js';
import { type Export, type Import, Standing } from './tables.js';

export interface Retained {
  /** What to put in a message. Throws if the reference is dead. */
  sendable(): object;
  letGo(): void;
  /** Instead of `letGo`: gives the reference to this space's own code. */
  claim(): object;
}

function retainOwn(entry: Export): Retained {
  countUp(entry);
  const letGo = (): void => countDown(entry, 1);
  const sendable = (): object => {
    if (entry.target === undefined) throw revokedError();
    return entry.target;
  };
  return {
    sendable,
    letGo,
    claim() {
      letGo();
      return sendable();
    },
  };
}

function retainRemote(original: Import, context: string, makeRemote: MakeRemote): Retained {
  if (!original.isUsable()) throw original.failure(context);
  const { home, homeId, table } = original;
  submitControl(home.space, Request.Grant, [port.space, homeId]);
  const entry = newImport(home, homeId, table);
  const letGo = (): void => {
    if (entry.isUsable()) drop(entry, 1);
  };
  const check = (): void => {
    if (original.standing === Standing.Revoked) throw original.failure();
    if (!entry.isUsable()) throw entry.failure();
  };
  return {
    sendable() {
      check();
      return makeRemote(entry);
    },
    letGo,
    claim() {
      try {
        check();
        // By a grant again, so that the home says so if it has revoked the object.
        submitControl(home.space, Request.Grant, [port.space, homeId]);
        return arrive(home, homeId, table, makeRemote);
      } finally {
        letGo();
      }
    },
  };
}

export function retain(object: object, context: string, makeRemote: MakeRemote): Retained {
  const handle = handleOf(object);
  return handle ? retainRemote(handle.entry, context, makeRemote) : retainOwn(exportOf(object));
}
