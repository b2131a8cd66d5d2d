// Built-in classes that are plain data, most of them the web's. Their globals are read only on arrival: some load undici.
import { transfer } from '../message/transfers.js';
import { type ClassCodec, PISCINA_VALUE } from './class-codecs.js';

type Pairs<T = string> = [name: string, value: T][];

const url: ClassCodec<URL> = {
  name: 'URL',
  encode: ({ href }) => href,
  decode: (href: string) => new URL(href),
};

const searchParams: ClassCodec<URLSearchParams> = {
  name: 'URLSearchParams',
  encode: (params) => [...params],
  decode: (pairs: Pairs) => new URLSearchParams(pairs),
};

const headers: ClassCodec<Headers> = {
  name: 'Headers',
  encode: (instance) => [...instance],
  decode: (pairs: Pairs) => new Headers(pairs),
};

const formData: ClassCodec<FormData> = {
  name: 'FormData',
  encode: (form) => [...form],
  decode(pairs: Pairs<string | File>) {
    const form = new FormData();
    for (const [name, value] of pairs) form.append(name, value);
    return form;
  },
};

// Node 20 would clone a File as a Blob, without its name.
const file: ClassCodec<File> = {
  name: 'File',
  encode: (instance) => [instance.slice(), instance.name, instance.type, instance.lastModified],
  decode: ([bytes, name, type, lastModified]: [Blob, string, string, number]) =>
    new File([bytes], name, { type, lastModified }),
};

/** What `Piscina.move` wraps a result in, so that a Piscina worker file runs as it is. */
const moved: ClassCodec<Record<symbol, never>> = {
  name: 'Piscina.move',
  encode: (wrapper) =>
    transfer([wrapper[PISCINA_VALUE]], [wrapper[Symbol.for('Piscina.transferable')]].flat()),
  decode: ([value]: [unknown]) => value,
};

export const WEB_VALUES: readonly ClassCodec[] = [url, searchParams, headers, formData, file, moved];
