import { expose, InvalidArgument } from 'shmorb';
// Node's own type stripping can load neither an import without an extension nor an enum.
import { Reason } from './reason';

export const api = {
  add: (a: number, b: number): number => a + b,
  refuse(): never {
    throw new InvalidArgument(Reason.Refused);
  },
};
expose(api);
