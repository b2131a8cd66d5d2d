import { decodeSource, findGarbled } from '../../../idl/decode-source.js';
import { diagnosticAt, formatDiagnostic } from '../../../idl/diagnostics.js';
import { settings } from '../../../transport/settings.js';
import type { PayloadFile } from '../job-messages.js';
import { findJsonFault } from './json-fault.js';

export interface Payload {
  name: string;
  value: unknown;
  /** Its length if it is binary, and otherwise that of its compact JSON in UTF-8. */
  bytes: number;
}

function fromJson(name: string, json: string): Payload {
  const value: unknown = JSON.parse(json);
  return { name, value, bytes: Buffer.byteLength(JSON.stringify(value)) };
}

function binary(name: string, bytes: number): Payload {
  return { name, value: new Uint8Array(bytes).map((_, index) => index % 251), bytes };
}

function order(id: number): object {
  return {
    id,
    customer: `Customer ${id}`,
    total: id * 2.5 + 0.99,
    paid: id % 4 !== 0,
    items: [`sku-${id % 97}`, `sku-${id % 13}`],
  };
}

export function builtInPayloads(): Payload[] {
  const orders = Array.from({ length: 1000 }, (_, id) => order(id));
  // Through JSON, as real data comes: concatenation leaves ropes, which would be measured too.
  return [
    fromJson('a number', '42'),
    fromJson('1 record', JSON.stringify(orders[500])),
    fromJson('30 records', JSON.stringify(orders.slice(0, 30))),
    fromJson('1,000 records', JSON.stringify(orders)),
    binary('1 KiB of bytes', 1 << 10),
    binary('64 KiB of bytes', 64 << 10),
    binary('1 MiB of bytes', 1 << 20),
  ];
}

function describeAt(name: string, text: string, offset: number, message: string): string {
  let line = 1;
  let lineStart = 0;
  for (let end = text.indexOf('\n'); end !== -1 && end < offset; end = text.indexOf('\n', lineStart)) {
    line++;
    lineStart = end + 1;
  }
  const position = { source: { name, text }, line, column: offset - lineStart + 1, offset };
  return formatDiagnostic(diagnosticAt(position, message));
}

export function parsePayload({ name, bytes }: PayloadFile, warn: (warning: string) => void): Payload {
  const text = decodeSource(bytes);
  // First, since the wrong code page can be the cause of a fault.
  const garbled = findGarbled(bytes, text);
  if (garbled !== -1) {
    warn(
      describeAt(name, text, garbled, 'warning: read as Windows-1252. If that is wrong, save it as UTF-8.'),
    );
  }
  const fault = findJsonFault(text, settings.maxDepth);
  if (fault) throw new Error(describeAt(name, text, fault.offset, fault.message));
  return fromJson(name, text);
}
