import { InvalidArgument } from 'shmorb';

export const add = (a, b) => a + b;

export function refuse() {
  throw new InvalidArgument('Refused.');
}
