import { expose } from 'shmorb';
export const api = { add: (a: number, b: number) => a + b };
expose(api);
