// The public names of `shmorb`.
// The declarations use Node's types, which `tsc --init` leaves out with `"types": []`.
/// <reference types="node" preserve="true" />

import './broker/assemble.js';

export { type Caller, caller } from './calls/callee/current-caller.js';
export type { WaitOptions } from './calls/deadline.js';
export { deep, read } from './calls/deep/deep-view.js';
export { propagate } from './calls/propagation.js';
export { type InterfaceInfo, interfacesOf } from './calls/references/interface-list.js';
export { redeem, type Ticket, ticketFor } from './calls/references/tickets.js';
export { type Stats, stats } from './calls/stats.js';
export { flush } from './calls/views/flush.js';
export { oneway, sync, withOptions } from './calls/views/views.js';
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
export { registerClass } from './marshal/classes/class-codecs.js';
export { transfer } from './marshal/message/transfers.js';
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
export { cast } from './space/cast.js';
export {
  idOf,
  onDeath,
  onUnreferenced,
  ref,
  refCount,
  release,
  revoke,
} from './space/lifetimes.js';
export { configure, type Settings } from './transport/settings.js';
export { close, processOf, workerOf } from './workers/close.js';
export { connect } from './workers/connect.js';
export { expose } from './workers/expose.js';
export { listen } from './workers/listen.js';
export { type Spawned, type SpawnOptions, spawn } from './workers/spawn.js';
