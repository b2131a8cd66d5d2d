import './calls/receive.js';

export type { WaitOptions } from './calls/deadline.js';
export { type InterfaceInfo, interfacesOf } from './calls/interface-list.js';
export { idOf, onDeath, onUnreferenced, ref, refCount, release, revoke } from './calls/references.js';
export type { Ref, Remote } from './calls/remote-type.js';
export { type Stats, stats } from './calls/stats.js';
export { redeem, type Ticket, ticketFor } from './calls/tickets.js';
export { registerError } from './errors/error-classes.js';
export {
  BadMessage,
  Deadlock,
  GeneralFailure,
  InternalFailure,
  InvalidArgument,
  InvalidOpcode,
  InvalidReference,
  LimitExceeded,
  RefCountException,
  ShortMessage,
  SpaceDied,
  SystemException,
} from './errors/exceptions.js';
export { close, workerOf } from './threads/close.js';
export { connect } from './threads/connect.js';
export { expose } from './threads/expose.js';
export { type SpawnOptions, spawn } from './threads/spawn.js';
export { configure, type Settings } from './wire/settings.js';
