// What the addon can ask of V8 and of the event loop, and JavaScript cannot.
import { type Addon, addon } from './addon/binding.js';

export const runtime: Pick<
  Addon,
  'bigIntToWords' | 'bigIntFromWords' | 'hasIoUnderWay' | 'adjustExternalMemory'
> = addon;
