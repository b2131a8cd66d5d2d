// The only door through which tests reach past the public names.
export * from '../../dist/internals.js';
