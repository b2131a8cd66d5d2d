// The declarations use Node's types, which `tsc --init` leaves out with `"types": []`.
/// <reference types="node" preserve="true" />

export { cast } from './calls/references/cast.js';
export { type InterfaceInfo, interfacesOf } from './calls/references/interface-list.js';
export {
  idOf,
  onDeath,
  onUnreferenced,
  ref,
  refCount,
  release,
  revoke,
} from './calls/references/lifetimes.js';
export { redeem, type Ticket, ticketFor } from './calls/references/tickets.js';
export { type Stats, stats } from './calls/stats.js';
export { type Caller, caller } from './calls/ways/caller.js';
export type { WaitOptions } from './calls/ways/deadline.js';
export { flush } from './calls/ways/flush.js';
export { propagate } from './calls/ways/propagation.js';
export { oneway, sync, withOptions } from './calls/ways/views.js';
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
export { defineException, defineStruct } from './schema/classes.js';
export { defineInterface } from './schema/interfaces.js';
export type { OneWayRemote, Ref, Remote, SyncRemote } from './schema/remote-type.js';
export { t } from './schema/t.js';
export type {
  Exception,
  ExceptionClass,
  Infer,
  Interface,
  Lent,
  RefType,
  Returned,
  SizedType,
  StructClass,
  Type,
} from './schema/types.js';
export { close, workerOf } from './threads/close.js';
export { connect } from './threads/connect.js';
export { expose } from './threads/expose.js';
export { type Spawned, type SpawnOptions, spawn } from './threads/spawn.js';
export { configure, type Settings } from './wire/settings.js';
