import { expose } from 'shmorb';
import { root } from './kill-root.js';

expose(root);
