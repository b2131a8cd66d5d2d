// The only door through which tests reach past the public names.
export { addon } from '../../dist/wire/binding.js';
export * as layout from '../../dist/wire/layout.js';
