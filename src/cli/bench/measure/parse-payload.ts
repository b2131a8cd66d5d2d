// Turns a user's JSON file into a payload, or says where it is wrong.

import { decodeSource, findGarbled } from '../../../idl/decode-source.js';
import { diagnosticAt, formatDiagnostic } from '../../../idl/diagnostics.js';
import { settings } from '../../../transport/settings.js';
import type { PayloadFile } from '../job-messages.js';
import { findJsonFault } from './json-fault.js';
import { fromJson, type Payload } from './payloads.js';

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
