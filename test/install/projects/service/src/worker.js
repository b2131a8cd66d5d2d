import { expose } from 'shmorb';
import { add, refuse } from './lib/methods.js';

expose({ add, refuse });
