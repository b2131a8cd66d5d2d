// Resolves bases, and checks that inherited members do not clash.

import { PRIMITIVES, SYSTEM_OBJECT } from '../built-ins.js';
import type { DiagnosticLog } from '../diagnostics.js';
import { MAX_ANCESTORS, MAX_INHERITED } from '../input-limits.js';
import { type Declaration, type IdlMember, isClass, underlying } from '../model.js';
import type { Word } from '../parse/syntax-tree.js';
import type { CheckContext } from './check-types.js';
import { type Dependency, inDependencyOrder } from './dependency-order.js';

export function resolveBases(declarations: Declaration[], context: CheckContext): void {
  const { diagnostics } = context;
  inDependencyOrder(
    declarations,
    {
      dependenciesOf: (declaration) => namedBases(declaration, context),
      describeCycle: (name, chain) => `'${name}' inherits from itself, in a cycle: ${chain}.`,
      visit(declaration, accepted) {
        declaration.bases = accepted.map(({ target }) => target);
        declaration.isException = declaration.bases.some((base) => base.isException);
        if (declaration.isException && accepted.length > 1) {
          diagnostics.report(
            accepted[1].at,
            `'${declaration.name}' is an exception, so it can have only one base.`,
          );
        }
        if (ancestorsOf(declaration).size > MAX_ANCESTORS) {
          diagnostics.report(
            declaration.at,
            `'${declaration.name}' passes the limit of ${MAX_ANCESTORS} ancestors.`,
          );
          declaration.bases = [];
        }
      },
    },
    diagnostics,
  );
}

function namedBases(declaration: Declaration, context: CheckContext): Dependency[] {
  const bases = new Map<Declaration, Dependency>();
  for (const word of declaration.syntax.bases) {
    const target = resolveBase(word, declaration, context);
    if (!target || target === SYSTEM_OBJECT) continue;
    if (bases.has(target)) context.diagnostics.report(word.at, `duplicate base '${word.text}'.`);
    else bases.set(target, { target, at: word.at });
  }
  return [...bases.values()];
}

function resolveBase(
  word: Word,
  { kind, parent }: Declaration,
  { symbols, diagnostics }: CheckContext,
): Declaration | undefined {
  let base: Declaration | undefined;
  if (!PRIMITIVES.has(word.text) && word.text !== 'char') {
    const target = symbols.resolve(word, parent);
    const type = target && underlying({ kind: 'named', target });
    if (!type || type.kind === 'invalid') return undefined;
    if (type.kind === 'named') base = type.target;
  }
  if (base?.kind !== kind) {
    const wanted = kind === 'struct' ? 'a struct' : 'an interface';
    diagnostics.report(word.at, `'${word.text}' is not ${wanted}, so it cannot be the base of one.`);
  } else if (kind === 'struct' && !isClass(base)) {
    diagnostics.report(
      word.at,
      `'${word.text}' is a plain struct, so it cannot be a base. Declare it 'virtual', with a guid.`,
    );
  } else {
    return base;
  }
  return undefined;
}

function ancestorsOf(declaration: Declaration): Set<Declaration> {
  const ancestors = new Set(declaration.bases);
  for (const ancestor of ancestors) for (const base of ancestor.bases) ancestors.add(base);
  return ancestors;
}

function membersOf({ kind, fields, methods }: Declaration): IdlMember[] {
  return kind === 'struct' ? fields : methods;
}

/** A member that arrives by two paths from one ancestor is no clash. */
export function checkInheritedNames(declarations: Declaration[], diagnostics: DiagnosticLog): void {
  for (const declaration of declarations) {
    if (diagnostics.full) return;
    const noun = declaration.kind === 'struct' ? 'field' : 'method';
    const count = [...ancestorsOf(declaration)].reduce((sum, owner) => sum + membersOf(owner).length, 0);
    if (count > MAX_INHERITED) {
      diagnostics.report(
        declaration.at,
        `'${declaration.name}' passes the limit of ${MAX_INHERITED} inherited ${noun}s.`,
      );
      continue;
    }
    const inherited = inheritedNames(declaration, noun, diagnostics);
    for (const { name, at } of membersOf(declaration)) {
      const owner = inherited.get(name)?.owner;
      if (owner)
        diagnostics.report(
          at,
          `duplicate ${noun} '${name}': it is already inherited from '${owner.fullName}'.`,
        );
    }
  }
}

/** The ancestor that declares a member, and the base through which it comes. */
interface Origin {
  owner: Declaration;
  base: Declaration;
}

/** A clash within one base is left for that base to report. */
function inheritedNames(derived: Declaration, noun: string, diagnostics: DiagnosticLog): Map<string, Origin> {
  const origins = new Map<string, Origin>();
  const seen = new Set<Declaration>();
  for (const base of derived.bases) {
    for (const owner of [base, ...ancestorsOf(base)]) {
      if (seen.has(owner)) continue;
      seen.add(owner);
      const origin = { owner, base };
      for (const { name } of membersOf(owner)) {
        const existing = origins.get(name);
        if (!existing) origins.set(name, origin);
        else if (existing.base !== base) {
          diagnostics.report(
            derived.at,
            `'${derived.name}' inherits the ${noun} '${name}' from both '${existing.owner.fullName}' and '${owner.fullName}'. Rename one.`,
          );
        }
      }
    }
  }
  return origins;
}
