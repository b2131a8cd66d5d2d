// Emits the run-time schemas of a generated module.

import { SYSTEM_OBJECT } from '../built-ins.js';
import {
  type Declaration,
  type IdlMethod,
  type IdlParameter,
  type IdlType,
  isClass,
  type Module,
  underlying,
} from '../model.js';
import type { LoadOrder } from './load-order.js';
import type { Imports } from './output-imports.js';
import { definitionName, hoistedName, propertyKey } from './output-names.js';
import { list, objectLiteral, quote } from './output-text.js';

/** Writes the expressions that define one module's types at run time. */
export class SchemaEmitter {
  readonly #module: Module;
  readonly #imports: Imports;
  readonly #order: LoadOrder;
  readonly #defined = new Set<Declaration>();
  #inHoisted = false;

  constructor(module: Module, imports: Imports, order: LoadOrder) {
    this.#module = module;
    this.#imports = imports;
    this.#order = order;
  }

  /** Must be called in the order that the expressions will run. */
  define(declaration: Declaration): string {
    this.#inHoisted = this.#order.isHoisted(declaration);
    const expression = this.#definition(declaration);
    this.#defined.add(declaration);
    return expression;
  }

  #t(member: string): string {
    return `${this.#imports.value('t')}.${member}`;
  }

  #definition(declaration: Declaration): string {
    const { kind, aliased, syntax, methods } = declaration;
    if (aliased) return this.#type(aliased);
    if (kind === 'enum')
      return this.#t(
        `enum(${list(
          '[',
          syntax.values.map(({ name }) => quote(name.text)),
          ']',
        )})`,
      );
    if (kind === 'interface') {
      const members = objectLiteral(methods.map((method) => this.#method(method)));
      return this.#identified('defineInterface', declaration, `methods: ${members}`);
    }
    const fields = objectLiteral(
      declaration.fields.map(({ name, type }) => {
        // `defineException` checks at once that `message` is a string, so its type cannot be lazy.
        const isMessage = declaration.isException && name === 'message';
        return `${propertyKey(name)}: ${this.#type(isMessage ? underlying(type) : type)}`;
      }),
    );
    if (!isClass(declaration)) return this.#t(`struct(${fields})`);
    return this.#identified(
      declaration.isException ? 'defineException' : 'defineStruct',
      declaration,
      `fields: ${fields}`,
    );
  }

  #identified(
    define: string,
    { fullName, guid = '', bases, isException }: Declaration,
    members: string,
  ): string {
    const names = bases.map((base) =>
      this.#order.isHoisted(base) ? this.#hoisted(base) : this.#value(base),
    );
    const properties = [`name: ${quote(fullName)}`, `guid: ${quote(guid)}`];
    if (names.length > 0) properties.push(`extends: ${isException ? names[0] : list('[', names, ']')}`);
    return `${this.#imports.value(define)}(${objectLiteral([...properties, members])})`;
  }

  #method({ name, parameters, results, oneway }: IdlMethod): string {
    const properties = [
      `params: ${list(
        '[',
        parameters.map((parameter) => this.#parameter(parameter)),
        ']',
      )}`,
    ];
    if (results.length === 1) properties.push(`returns: ${this.#type(results[0].type)}`);
    if (results.length > 1) {
      const fields = results.map(({ name, type }) => `${propertyKey(name)}: ${this.#type(type)}`);
      properties.push(`returns: ${this.#t(`struct(${list('{', fields, '}')})`)}`);
    }
    if (oneway) properties.push('oneway: true');
    return `${propertyKey(name)}: ${list('{', properties, '}')}`;
  }

  /** Skips typedefs, which might be lazy: `t.borrowed`, `t.out` and `t.inout` refuse a lazy type. */
  #parameter({ type, mode }: IdlParameter): string {
    return mode ? this.#t(`${mode}(${this.#type(underlying(type))})`) : this.#type(type);
  }

  #type(type: IdlType): string {
    switch (type.kind) {
      case 'primitive':
        return this.#t(type.primitive.schema);
      case 'string':
        return this.#t(`string${ofLength(type.length)}`);
      case 'buffer':
        return this.#t(
          (type.array === 'Uint8Array' ? 'bytes' : `typedArray(${type.array})`) + ofLength(type.length),
        );
      case 'array':
        return this.#t(
          `array(${this.#type(type.element)}${type.length === undefined ? '' : `, ${type.length}`})`,
        );
      case 'named':
        return this.#named(type.target);
      case 'invalid':
        return this.#t('any');
    }
  }

  #named(target: Declaration): string {
    const value = target === SYSTEM_OBJECT ? '' : this.#value(target);
    const type = target.kind === 'interface' ? this.#t(`ref(${value}).orNull()`) : value;
    return this.#exists(target) ? type : this.#t(`lazy(() => ${type})`);
  }

  #exists(target: Declaration): boolean {
    if (!target.module) return true;
    return !this.#inHoisted && (this.#defined.has(target) || this.#order.loadsBefore(target, this.#module));
  }

  #value(target: Declaration): string {
    if (target.standardName) return this.#imports.value(target.standardName);
    return target.module === this.#module
      ? definitionName(target)
      : this.#qualifier(target) + target.fullName;
  }

  #hoisted(target: Declaration): string {
    return `${this.#qualifier(target)}${hoistedName(target)}()`;
  }

  #qualifier({ module }: Declaration): string {
    return module && module !== this.#module ? `${this.#imports.module(module)}.` : '';
  }
}

function ofLength(length: number | undefined): string {
  return length === undefined ? '' : `.ofLength(${length})`;
}
