// A preload that stands in for concat-stream, the one package that Piscina's tests need and we do not install.
const Module = require('node:module');
const { PassThrough } = require('node:stream');
const { text } = require('node:stream/consumers');

const load = Module._load;

function concat(onEnd) {
  const sink = new PassThrough();
  text(sink).then(onEnd);
  return sink;
}

Module._load = function (request, ...rest) {
  return request === 'concat-stream' ? concat : load.call(this, request, ...rest);
};
