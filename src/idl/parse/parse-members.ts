// Parses types, fields, methods and enum values.

import { MAX_ARRAY_LENGTH, MAX_NESTING } from '../input-limits.js';
import { MODIFIER_SPELLINGS } from '../other-spellings.js';
import type { DeclarationSyntax, MethodSyntax, TypeSyntax, VariableSyntax, Word } from './syntax-tree.js';
import { SYNTAX_ERROR, type TokenStream } from './token-stream.js';

const MODIFIERS = new Set(['out', 'inout', 'borrowed', 'immutable', 'async', 'virtual']);

export function parseDottedName(tokens: TokenStream, expected: string): Word {
  const { text, at } = tokens.take('name', expected);
  const parts = [text];
  while (tokens.accept('.')) parts.push(tokens.take('name', "a name after '.'").text);
  if (parts.length <= MAX_NESTING) return { text: parts.join('.'), at };
  tokens.report(at, `this name is nested past the limit of ${MAX_NESTING} levels.`);
  throw SYNTAX_ERROR;
}

export function parseType(tokens: TokenStream): TypeSyntax {
  const name = parseDottedName(tokens, 'a type');
  return withinLimit(tokens, { name, dimensions: parseDimensions(tokens) });
}

function parseDimensions(tokens: TokenStream): TypeSyntax['dimensions'] {
  const dimensions: TypeSyntax['dimensions'] = [];
  while (tokens.accept('[')) {
    dimensions.push(tokens.sees(']') ? undefined : parseLength(tokens));
    tokens.expect(']');
  }
  return dimensions;
}

function withinLimit(tokens: TokenStream, { name, dimensions }: TypeSyntax): TypeSyntax {
  if (dimensions.length <= MAX_NESTING) return { name, dimensions };
  tokens.report(name.at, `this array is nested past the limit of ${MAX_NESTING} levels.`);
  throw SYNTAX_ERROR;
}

function parseLength(tokens: TokenStream): number {
  const { text, at } = tokens.take('number', "a length or ']'");
  const length = /^(?:[1-9]\d*|0x[\da-f]+)$/i.test(text) ? Number(text) : 0;
  if (length >= 1 && length <= MAX_ARRAY_LENGTH) return length;
  tokens.report(at, `an array's length must be a whole number from 1 to ${MAX_ARRAY_LENGTH}.`);
  return 1;
}

/** Takes unknown words too, so that the checker can suggest a modifier, unless they may start the next member. */
export function parseModifiers(tokens: TokenStream): Word[] {
  const modifiers: Word[] = [];
  while (tokens.peek().kind === 'name') {
    const endsMember = [';', ',', ')', '{', ':'].includes(tokens.peek(1).text);
    const known = MODIFIERS.has(tokens.peek().text) && !tokens.sees('(', 1);
    if (!known && !endsMember && !MODIFIERS.has(tokens.peek(1).text)) break;
    modifiers.push(tokens.next());
  }
  return modifiers;
}

/** Other languages put modifiers first. Saying so beats an error about a type named 'out'. */
function parseMisplacedModifier(tokens: TokenStream): void {
  const modifier = MODIFIER_SPELLINGS.get(tokens.peek().text) ?? tokens.peek().text;
  if (!MODIFIERS.has(modifier) || tokens.peek(1).kind !== 'name') return;
  if ([';', ',', ')'].includes(tokens.peek(2).text) || MODIFIERS.has(tokens.peek(2).text)) return;
  const { text, at } = tokens.next();
  const renamed = modifier === text ? '' : ` is written '${modifier}', and`;
  tokens.report(at, `'${text}'${renamed} goes last, after what it modifies.`);
}

/**
 * Reports brackets after a name, where C puts them, and returns the type that they mean, so that the checker
 * judges it in the same run. C lists the outermost dimension first, and the IDL lists it last.
 */
export function parseMisplacedDimensions(tokens: TokenStream, type: TypeSyntax, name: Word): TypeSyntax {
  if (!tokens.sees('[')) return type;
  const { at } = tokens.peek();
  const dimensions = type.dimensions.concat(parseDimensions(tokens).reverse());
  const meant = withinLimit(tokens, { name: type.name, dimensions });
  const brackets = dimensions.map((length) => `[${length ?? ''}]`).join('');
  tokens.report(at, `brackets go after the type: '${type.name.text}${brackets} ${name.text}'.`);
  return meant;
}

function parseVariable(
  tokens: TokenStream,
  type: TypeSyntax,
  expected: string,
): { name: Word; type: TypeSyntax } {
  const name = tokens.take('name', expected);
  return { name, type: parseMisplacedDimensions(tokens, type, name) };
}

/** The names of one declaration share its type, its modifiers and its comment. */
export function parseFields(tokens: TokenStream): VariableSyntax[] {
  const { doc } = tokens.peek();
  parseMisplacedModifier(tokens);
  const type = parseType(tokens);
  if (tokens.sees('(')) tokens.fail("a field's name", ' Only an interface has methods.');
  const variables: { name: Word; type: TypeSyntax }[] = [];
  do variables.push(parseVariable(tokens, type, "a field's name"));
  while (tokens.accept(','));
  const modifiers = parseModifiers(tokens);
  tokens.endStatement();
  return variables.map(({ name, type }) => ({ name, doc, type, modifiers }));
}

export function parseMethod(tokens: TokenStream): MethodSyntax {
  const { doc, at } = tokens.peek();
  parseMisplacedModifier(tokens);
  if (tokens.peek(1).kind === 'name' && tokens.sees('(', 2)) {
    const advice =
      tokens.next().text === 'void' ? "Remove 'void'." : "Give its result as an 'out' parameter.";
    tokens.report(at, `a method has no return type. ${advice}`);
  }
  const name = tokens.take('name', 'a method');
  if (!tokens.accept('(')) tokens.fail("'('", ' An interface has methods, not fields.');
  const parameters: VariableSyntax[] = [];
  if (!tokens.sees(')')) {
    do parameters.push(parseParameter(tokens));
    while (tokens.accept(','));
  }
  if (!tokens.accept(')')) tokens.fail("',' or ')'");
  const modifiers = parseModifiers(tokens);
  tokens.endStatement();
  return { name, doc, parameters, modifiers };
}

function parseParameter(tokens: TokenStream): VariableSyntax {
  const { doc } = tokens.peek();
  parseMisplacedModifier(tokens);
  const { name, type } = parseVariable(tokens, parseType(tokens), "a parameter's name");
  return { name, doc, type, modifiers: parseModifiers(tokens) };
}

export function parseEnumValues(tokens: TokenStream, values: DeclarationSyntax['values']): void {
  while (!tokens.sees('}')) {
    const name = tokens.take('name', "a name or '}'");
    values.push({ name, doc: name.doc });
    if (tokens.accept('=')) {
      tokens.report(tokens.peek(-1).at, "an enum's names have no values. Remove this.");
      if (!tokens.sees('}') && !tokens.sees(',')) tokens.next();
    }
    if (!tokens.accept(',') && !tokens.sees('}')) tokens.reportExpected("',' or '}'");
  }
}
