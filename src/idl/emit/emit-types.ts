// Emits the TypeScript types of a generated module.

import { SYSTEM_OBJECT } from '../built-ins.js';
import {
  type Declaration,
  type IdlField,
  type IdlMethod,
  type IdlParameter,
  type IdlType,
  isClass,
  type Module,
} from '../model.js';
import type { Imports } from './output-imports.js';
import { fieldsName, localName, parameterName } from './output-names.js';
import { block, documented, list, quote } from './output-text.js';

/** Writes the TypeScript types of one module. None of them leaves any code behind. */
export class TypeEmitter {
  readonly #module: Module;
  readonly #imports: Imports;

  constructor(module: Module, imports: Imports) {
    this.#module = module;
    this.#imports = imports;
  }

  /** The statements for a declaration's type, and a namespace for its nested declarations. */
  declare(declaration: Declaration): string[] {
    const name = localName(declaration);
    const renamed = name !== declaration.name;
    const prefix = renamed ? '' : 'export ';
    const statements: string[] = [];
    if (declaration.isException) statements.push(this.#exceptionFields(declaration));
    if (declaration.kind !== 'namespace')
      statements.push(documented(docOf(declaration), prefix + this.#definition(declaration)));
    if (declaration.nested.length > 0 || declaration.kind === 'namespace') {
      const body = block(
        declaration.nested.flatMap((nested) => this.declare(nested)),
        '\n\n',
      );
      const code = `${prefix}${declaration.parent ? '' : 'declare '}namespace ${name} ${body}`;
      statements.push(documented(declaration.kind === 'namespace' ? declaration.doc : [], code));
    }
    if (renamed && declaration.parent) statements.push(`export type { ${name} as ${declaration.name} };`);
    return statements;
  }

  /** The type of the declaration's run-time schema. */
  schemaType(declaration: Declaration): string {
    if (declaration.isException) return this.#generic('ExceptionClass', this.#fieldsPath(declaration));
    if (isClass(declaration)) return this.#generic('StructClass', this.#path(declaration));
    return this.#generic(declaration.kind === 'interface' ? 'Interface' : 'Type', this.#path(declaration));
  }

  #generic(name: string, argument: string): string {
    return `${this.#imports.type(name)}<${argument}>`;
  }

  #definition(declaration: Declaration): string {
    const { kind, aliased, syntax, bases, fields, methods } = declaration;
    const name = localName(declaration);
    if (aliased) return `type ${name} = ${this.#type(aliased)};`;
    if (kind === 'enum')
      return `type ${name} =${union(syntax.values.map((value) => quote(value.name.text)))};`;
    if (declaration.isException)
      return `type ${name} = ${this.#generic('Exception', fieldsName(declaration))};`;
    const members = [
      ...fields.map((field) => this.#field(field)),
      ...methods.map((method) => this.#method(method)),
    ];
    return interfaceOf(
      name,
      bases.map((base) => this.#path(base)),
      members,
    );
  }

  #exceptionFields(declaration: Declaration): string {
    const [base] = declaration.bases;
    const fields = [...(base.module ? [] : base.fields), ...declaration.fields].map((field) =>
      this.#field(field),
    );
    const code = interfaceOf(fieldsName(declaration), base.module ? [this.#fieldsPath(base)] : [], fields);
    return documented([`The fields of \`${declaration.name}\`.`], `export ${code}`);
  }

  #field({ name, doc, type, immutable }: IdlField): string {
    return documented(doc, `${immutable ? 'readonly ' : ''}${name}: ${this.#type(type)};`);
  }

  #method({ name, doc, parameters, results }: IdlMethod): string {
    const inputs = parameters.map(
      (parameter) => `${parameterName(parameter.name)}: ${this.#type(parameter.type)}`,
    );
    const tags = [
      ...parameters.flatMap((parameter) => tag(`@param ${parameterName(parameter.name)}`, parameter.doc)),
      ...(results.length === 1 ? tag('@returns', results[0].doc) : []),
    ];
    // Unquoted, `new(...)` would be a construct signature.
    const key = name === 'new' ? quote(name) : name;
    return documented(
      [...doc, ...tags],
      `${key}${list('(', inputs, ')')}: ${this.#generic('Returned', this.#result(results))};`,
    );
  }

  #result(results: IdlParameter[]): string {
    if (results.length === 0) return 'void';
    if (results.length === 1) return this.#type(results[0].type);
    return list(
      '{',
      results.map(({ name, doc, type }) => documented(doc, `${name}: ${this.#type(type)}`)),
      '}',
    );
  }

  #type(type: IdlType): string {
    switch (type.kind) {
      case 'primitive':
        return type.primitive.typescript;
      case 'string':
        return 'string';
      case 'buffer':
        return type.array;
      case 'array': {
        const element = this.#type(type.element);
        return element.endsWith(' | null') ? `(${element})[]` : `${element}[]`;
      }
      case 'named':
        return this.#named(type.target);
      case 'invalid':
        return 'never';
    }
  }

  #named(target: Declaration): string {
    if (target.standardName) return this.#imports.type(target.standardName);
    if (target.kind !== 'interface') return this.#path(target);
    return `${this.#generic('Remote', target === SYSTEM_OBJECT ? 'unknown' : this.#path(target))} | null`;
  }

  #path(target: Declaration): string {
    if (target.module && target.module !== this.#module)
      return `${this.#imports.module(target.module)}.${target.fullName}`;
    return target.parent ? `${this.#path(target.parent)}.${target.name}` : localName(target);
  }

  #fieldsPath(target: Declaration): string {
    return this.#path(target).replace(/[^.]+$/, () => fieldsName(target));
  }
}

function interfaceOf(name: string, bases: string[], members: string[]): string {
  return `interface ${name}${bases.length > 0 ? ` extends ${bases.join(', ')}` : ''} ${block(members)}`;
}

function union(members: string[]): string {
  return members.length <= 6
    ? ` ${members.join(' | ')}`
    : members.map((member) => `\n  | ${member}`).join('');
}

function tag(label: string, doc: string[]): string[] {
  const lines = doc.filter((line) => line !== '');
  return lines.length === 0 ? [] : [`${label} ${lines[0]}`, ...lines.slice(1)];
}

/** A union's members cannot carry comments, so an enum lists theirs in its own. */
function docOf({ doc, syntax }: Declaration): string[] {
  return [...doc, ...syntax.values.flatMap((value) => tag(`- \`${value.name.text}\`:`, value.doc))];
}
