// The product without pipelining: it awaits each call of a chain.
export * from './shmorb.js';

export const awaitsEachCall = true;
