// Records the declared names by scope, and looks them up.

import { EXPORTED_NAMES, PRIMITIVES, SYSTEM } from '../built-ins.js';
import { type DiagnosticLog, describePosition } from '../diagnostics.js';
import { MAX_FULL_NAME_LENGTH } from '../input-limits.js';
import { type Declaration, type Module, newDeclaration } from '../model.js';
import { adviceForType } from '../other-spellings.js';
import type { DeclarationSyntax, Word } from '../parse/syntax-tree.js';
import { didYouMean, suggesting } from '../suggest.js';

interface Scope {
  /** For a namespace that several files open, the first. */
  declaration?: Declaration;
  members: Map<string, Scope>;
}

/** The names of all the files, and the rules for finding one. */
export class SymbolTable {
  readonly #root: Scope = { members: new Map() };
  readonly #scopes = new Map<Declaration, Scope>();
  readonly #bySimpleName = new Map<string, Declaration>();
  readonly #byLowerCase = new Map<string, Declaration>();
  readonly #diagnostics: DiagnosticLog;

  constructor(diagnostics: DiagnosticLog) {
    this.#diagnostics = diagnostics;
    for (const declaration of SYSTEM.values()) this.#remember(declaration);
  }

  /** Indexes a declaration, so that it can be suggested for an unknown name. */
  #remember(declaration: Declaration): void {
    this.#bySimpleName.set(declaration.name, declaration);
    this.#byLowerCase.set(declaration.name.toLowerCase(), declaration);
  }

  declareAll(module: Module, declarations: DeclarationSyntax[]): void {
    const opened = new Map<Scope, Declaration>();
    const declare = (syntax: DeclarationSyntax, outer: Declaration | undefined): void => {
      let parent = outer;
      const parts = syntax.name.text.split('.');
      for (const [index, text] of parts.entries()) {
        const doc = index === parts.length - 1 ? syntax.doc : [];
        parent = this.#declare(
          { ...syntax, doc, name: { text, at: syntax.name.at } },
          parent,
          module,
          opened,
        );
        if (parent.fullName.length > MAX_FULL_NAME_LENGTH) {
          this.#diagnostics.report(
            syntax.name.at,
            `with those around it, this name passes the limit of ${MAX_FULL_NAME_LENGTH} characters.`,
          );
          return;
        }
      }
      for (const nested of syntax.nested) declare(nested, parent);
    };
    for (const syntax of declarations) declare(syntax, undefined);
  }

  #declare(
    syntax: DeclarationSyntax,
    parent: Declaration | undefined,
    module: Module,
    opened: Map<Scope, Declaration>,
  ): Declaration {
    const name = syntax.name.text;
    const { members } = this.#scopeOf(parent);
    const taken = members.get(name);
    const reopens = syntax.kind === 'namespace' && taken?.declaration?.kind === 'namespace';
    const earlier = reopens ? opened.get(taken) : undefined;
    if (earlier) {
      if (earlier.doc.length === 0) earlier.doc = syntax.doc;
      return earlier;
    }
    const fullName = parent ? `${parent.fullName}.${name}` : name;
    const declaration = { ...newDeclaration(syntax, fullName), parent, module };
    const scope = reopens ? taken : { declaration, members: new Map() };
    if (!reopens) this.#checkName(declaration, taken?.declaration);
    if (!taken) members.set(name, scope);
    if (syntax.kind !== 'namespace') this.#remember(declaration);
    this.#scopes.set(declaration, scope);
    opened.set(scope, declaration);
    (parent?.nested ?? module.roots).push(declaration);
    module.declarations.push(declaration);
    return declaration;
  }

  #checkName({ name, fullName, at }: Declaration, existing: Declaration | undefined): void {
    if (existing) {
      this.#diagnostics.report(
        at,
        `duplicate name '${fullName}': it is already declared at ${describePosition(existing.at)}.`,
      );
    } else if (PRIMITIVES.has(name) || name === 'char' || SYSTEM.has(fullName)) {
      this.#diagnostics.report(at, `'${name}' is a built-in type. Choose another name.`);
    }
  }

  #scopeOf(declaration: Declaration | undefined): Scope {
    return (declaration && this.#scopes.get(declaration)) ?? this.#root;
  }

  /** Innermost first. */
  *#scopesAround(inner: Declaration | undefined): Generator<Scope> {
    for (let outer = inner; outer; outer = outer.parent) yield this.#scopeOf(outer);
    yield this.#root;
  }

  #find(parts: string[], from: Declaration | undefined): Scope | undefined {
    for (const start of this.#scopesAround(from)) {
      const found = parts.reduce<Scope | undefined>((scope, part) => scope?.members.get(part), start);
      if (found) return found;
    }
    return undefined;
  }

  /** The type that a name means inside `from`. Reports it if there is none. */
  resolve({ text, at }: Word, from: Declaration | undefined): Declaration | undefined {
    const found =
      this.#find(text.split('.'), from)?.declaration ?? SYSTEM.get(text) ?? EXPORTED_NAMES.get(text);
    if (found && found.kind !== 'namespace') return found;
    if (this.#diagnostics.full) return undefined;
    this.#diagnostics.report(
      at,
      found ? `'${text}' is a namespace, not a type.` : `unknown type '${text}'.${this.#advice(text, from)}`,
    );
    return undefined;
  }

  #advice(text: string, from: Declaration | undefined): string {
    const simpleName = text.slice(text.lastIndexOf('.') + 1);
    const meant = this.#bySimpleName.get(simpleName)?.fullName;
    if (meant && meant !== text) return suggesting(meant);
    // A declaration that differs only in case is likelier than another language's type: `map` for `Map`.
    const declared = this.#byLowerCase.get(text.toLowerCase())?.fullName;
    if (declared && declared !== text) return suggesting(declared);
    return adviceForType(text) ?? didYouMean(text, this.#candidates(text, from));
  }

  *#candidates(text: string, from: Declaration | undefined): Generator<string> {
    const qualifiers = text.split('.').slice(0, -1);
    if (qualifiers.length > 0) {
      for (const name of this.#find(qualifiers, from)?.members.keys() ?? [])
        yield [...qualifiers, name].join('.');
    } else {
      for (const scope of this.#scopesAround(from)) yield* scope.members.keys();
    }
    // `unt` is as near to `int` as to `uint`, but its first letter says which was meant.
    yield* [...PRIMITIVES.keys()].filter((name) => !(/^u/i.test(text) && PRIMITIVES.has(`u${name}`)));
    yield* ['char', ...SYSTEM.keys(), ...EXPORTED_NAMES.keys()];
  }
}
