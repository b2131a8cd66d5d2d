// Checks that each interface and class has one well-formed, unique GUID.

import { SYSTEM } from '../built-ins.js';
import { type DiagnosticLog, describePosition } from '../diagnostics.js';
import { type Declaration, isClass } from '../model.js';

const GUID = /^[\dA-F]{8}(?:-[\dA-F]{4}){3}-[\dA-F]{12}$/i;

export function checkGuids(declarations: Declaration[], diagnostics: DiagnosticLog): void {
  const owners = new Map([...SYSTEM.values()].map((declaration) => [declaration.guid, declaration]));
  for (const declaration of declarations) {
    const { kind, name, at, syntax } = declaration;
    const needsGuid = kind === 'interface' || isClass(declaration);
    const [word, ...extras] = syntax.guids;
    for (const extra of extras) diagnostics.report(extra.at, `'${name}' already has a guid. Remove one.`);
    if (!word) {
      if (needsGuid && !syntax.hasSyntaxError) {
        diagnostics.report(
          at,
          `${kind} '${name}' needs a guid. Add 'guid: "...";' to its body, with a GUID from: node -p "crypto.randomUUID()"`,
        );
      }
    } else if (!GUID.test(word.text)) {
      diagnostics.report(word.at, 'malformed GUID. It must be hexadecimal digits in groups of 8-4-4-4-12.');
    } else if (!needsGuid) {
      diagnostics.report(
        word.at,
        `'${name}' is a plain struct, which has no guid. Declare it 'virtual', or remove the guid.`,
      );
    } else {
      declaration.guid = word.text.toUpperCase();
      const owner = owners.get(declaration.guid);
      const where = owner?.module ? `, at ${describePosition(owner.at)}` : '';
      if (owner) diagnostics.report(word.at, `duplicate GUID: '${owner.fullName}' already has it${where}.`);
      else owners.set(declaration.guid, declaration);
    }
  }
}
