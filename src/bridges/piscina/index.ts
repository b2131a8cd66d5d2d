// The public names of `shmorb/piscina`.
import '../../index.js';

export { Piscina } from './subclass.js';
