// Runs the checks in order, turning syntax trees into resolved modules.

import type { DiagnosticLog } from '../diagnostics.js';
import type { Module } from '../model.js';
import type { FileSyntax } from '../parse/syntax-tree.js';
import { checkExportedName, checkFileNames } from './check-exports.js';
import { checkGuids } from './check-guids.js';
import { checkInheritedNames, resolveBases } from './check-inheritance.js';
import { checkMembers } from './check-members.js';
import { checkSize } from './check-size.js';
import { checkContainment, resolveTypedefs } from './check-types.js';
import { SymbolTable } from './symbol-table.js';

/** Resolves the files together. If it reports nothing, their modules will load. */
export function check(files: FileSyntax[], diagnostics: DiagnosticLog): Module[] {
  const symbols = new SymbolTable(diagnostics);
  const modules = files.map(({ source, declarations }) => {
    const fileName = source.name.split(/[/\\]/).at(-1) ?? '';
    const module: Module = {
      source,
      fileName,
      stem: fileName.replace(/\.idl$/i, ''),
      roots: [],
      declarations: [],
    };
    symbols.declareAll(module, declarations);
    return module;
  });
  const declarations = modules.flatMap((module) => module.declarations);
  const context = { symbols, diagnostics };
  checkFileNames(modules, diagnostics);
  resolveTypedefs(declarations, context);
  resolveBases(declarations, context);
  for (const declaration of declarations) {
    checkMembers(declaration, context);
    checkExportedName(declaration, diagnostics);
  }
  checkInheritedNames(declarations, diagnostics);
  checkContainment(declarations, diagnostics);
  checkGuids(declarations, diagnostics);
  for (const module of modules) checkSize(module, diagnostics);
  return modules;
}
