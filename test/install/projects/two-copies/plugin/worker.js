import { expose } from 'shmorb';

expose({ add: (a, b) => a + b });
