// Refuses a file whose generated module would be too large.

import { type DiagnosticLog, startOf } from '../diagnostics.js';
import { MAX_MODULE_CHARACTERS } from '../input-limits.js';
import type { Declaration, IdlMember, IdlType, Module } from '../model.js';

/** Roughly how many characters of code surround one name, or one dimension of an array. */
const SYNTAX = 16;

/**
 * A small file can ask for a vast module, since the fields of one statement each repeat its comment and its
 * type. An estimate refuses that before any of it is written.
 */
export function checkSize({ source, declarations }: Module, diagnostics: DiagnosticLog): void {
  let size = 0;
  for (const declaration of declarations) {
    const indent = 2 * declaration.fullName.split('.').length;
    size += declaration.bases.reduce((sum, base) => sum + base.fullName.length, declaration.fullName.length);
    for (const { name, doc, type } of partsOf(declaration)) {
      size += doc.reduce((sum, line) => sum + indent + line.length, indent + name.length + SYNTAX);
      if (type) size += sizeOf(type);
      if (size <= MAX_MODULE_CHARACTERS) continue;
      diagnostics.report(
        startOf(source),
        `this file's module would pass the limit of ${MAX_MODULE_CHARACTERS / 2 ** 20} MiB. Split the file into several.`,
      );
      return;
    }
  }
}

function partsOf(declaration: Declaration): (IdlMember & { type?: IdlType })[] {
  const { aliased, fields, methods, syntax } = declaration;
  return [
    { ...declaration, type: aliased },
    ...fields,
    ...methods.flatMap((method) => [method, ...method.parameters, ...method.results]),
    ...syntax.values.map(({ name, doc }) => ({ name: name.text, at: name.at, doc })),
  ];
}

function sizeOf(type: IdlType): number {
  if (type.kind === 'array') return SYNTAX + sizeOf(type.element);
  return type.kind === 'named' ? type.target.fullName.length : SYNTAX;
}
