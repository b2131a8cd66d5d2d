import { Shapes } from './generated/shapes.js';

console.log(Object.keys(Shapes).join());
