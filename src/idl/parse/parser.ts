// Parses a file's declarations into a syntax tree, carrying on after errors.

import { type DiagnosticLog, describePosition, type SourceFile, startOf } from '../diagnostics.js';
import { MAX_NESTING } from '../input-limits.js';
import { adviceForKeyword } from '../other-spellings.js';
import { tokenize } from './lexer.js';
import {
  parseDottedName,
  parseEnumValues,
  parseFields,
  parseMethod,
  parseMisplacedDimensions,
  parseModifiers,
  parseType,
} from './parse-members.js';
import {
  type DeclarationKind,
  type DeclarationSyntax,
  emptyDeclaration,
  type FileSyntax,
} from './syntax-tree.js';
import { SYNTAX_ERROR, TokenStream } from './token-stream.js';

const KEYWORDS: readonly string[] = ['namespace', 'typedef', 'enum', 'struct', 'interface'];

/** Reports each syntax error, and returns what could be understood around them. */
export function parse(source: SourceFile, diagnostics: DiagnosticLog): FileSyntax {
  const tokens = new TokenStream(tokenize(source, diagnostics), diagnostics);
  const file = emptyDeclaration('namespace', { text: '', at: startOf(source) }, []);
  parseRestOfFile(tokens, file, 0);
  return { source, declarations: file.nested };
}

function parseRestOfFile(tokens: TokenStream, owner: DeclarationSyntax, depth: number): void {
  for (parseBody(tokens, owner, depth, true); !tokens.ended; parseBody(tokens, owner, depth, true)) {
    tokens.report(tokens.peek().at, "this '}' closes nothing.");
    tokens.next();
  }
}

function seesDeclaration(tokens: TokenStream): boolean {
  return KEYWORDS.includes(tokens.peek().text) && !tokens.sees('(', 1);
}

function parseBody(tokens: TokenStream, owner: DeclarationSyntax, depth: number, outermost: boolean): void {
  while (!tokens.ended && !tokens.sees('}')) {
    const first = tokens.peek();
    try {
      if (seesDeclaration(tokens)) parseDeclaration(tokens, owner, depth + 1, outermost);
      else if (!tokens.accept(';')) parseMember(tokens, owner);
    } catch (error) {
      if (error !== SYNTAX_ERROR) throw error;
      owner.hasSyntaxError = true;
      tokens.skipStatement(() => tokens.peek() !== first && tokens.startsLine && seesDeclaration(tokens));
    }
  }
}

function parseMember(tokens: TokenStream, owner: DeclarationSyntax): void {
  if (owner.kind === 'namespace') {
    tokens.fail(
      'a namespace, typedef, enum, struct or interface',
      adviceForKeyword(tokens.peek().text, KEYWORDS),
    );
  } else if (
    tokens.sees(':', 1) ||
    (tokens.sees('guid') && (tokens.sees('=', 1) || tokens.peek(1).kind === 'string'))
  ) {
    parseGuid(tokens, owner);
  } else if (owner.kind === 'struct') {
    for (const field of parseFields(tokens)) owner.fields.push(field);
  } else {
    owner.methods.push(parseMethod(tokens));
  }
}

function parseGuid(tokens: TokenStream, owner: DeclarationSyntax): void {
  tokens.expect('guid');
  tokens.expect(':');
  const { text, at } = tokens.take('string', 'a GUID in double quotes');
  owner.guids.push({ text: text.replaceAll('"', ''), at });
  tokens.endStatement();
}

function parseDeclaration(
  tokens: TokenStream,
  owner: DeclarationSyntax,
  depth: number,
  outermost: boolean,
): void {
  const { text, doc } = tokens.next();
  const kind = text as DeclarationKind;
  const written = kind === 'typedef' ? parseType(tokens) : undefined;
  const expected = `a name for the ${kind}`;
  const name = kind === 'namespace' ? parseDottedName(tokens, expected) : tokens.take('name', expected);
  const aliased = written && parseMisplacedDimensions(tokens, written, name);
  const innerDepth = depth + name.text.split('.').length - 1;
  if (innerDepth > MAX_NESTING) {
    tokens.report(name.at, `this ${kind} is nested past the limit of ${MAX_NESTING} levels.`);
    tokens.skipToEnd();
    return;
  }
  if (kind === 'namespace' && owner.kind !== 'namespace') {
    tokens.report(name.at, `a namespace cannot be inside the ${owner.kind} '${owner.name.text}'.`);
  }
  const declaration = { ...emptyDeclaration(kind, name, doc), aliased };
  // Added before its body is read, so that an error there does not make every use of it unknown.
  owner.nested.push(declaration);
  if (kind === 'typedef') {
    tokens.endStatement();
  } else if (kind === 'namespace' && tokens.sees(';')) {
    if (!outermost) tokens.fail("'{'", ' A namespace for the rest of the file cannot be inside braces.');
    parseRestOfFile(tokens, declaration, innerDepth);
  } else {
    declaration.hasSyntaxError = true;
    if (kind === 'struct' || kind === 'interface') parseHeading(tokens, declaration);
    parseBlock(tokens, declaration, innerDepth);
  }
}

function parseHeading(tokens: TokenStream, declaration: DeclarationSyntax): void {
  if (tokens.sees('extends')) {
    tokens.reportExpected("':'");
  } else {
    declaration.modifiers = parseModifiers(tokens);
  }
  if (!tokens.accept(':') && !tokens.accept('extends')) return;
  do declaration.bases.push(parseDottedName(tokens, 'a base'));
  while (tokens.accept(','));
  declaration.modifiers = declaration.modifiers.concat(parseModifiers(tokens));
}

function parseBlock(tokens: TokenStream, declaration: DeclarationSyntax, depth: number): void {
  const opening = tokens.peek().at;
  if (tokens.sees(';'))
    tokens.fail("'{'", ' A name may be used before its declaration, so none is needed in advance.');
  tokens.expect('{');
  declaration.hasSyntaxError = false;
  if (declaration.kind === 'enum') parseEnumBody(tokens, declaration);
  else parseBody(tokens, declaration, depth, false);
  if (!tokens.accept('}')) tokens.reportExpected(`'}' to close the '{' at ${describePosition(opening)}`);
}

function parseEnumBody(tokens: TokenStream, declaration: DeclarationSyntax): void {
  try {
    parseEnumValues(tokens, declaration.values);
  } catch (error) {
    if (error !== SYNTAX_ERROR) throw error;
    declaration.hasSyntaxError = true;
    while (!tokens.ended && !tokens.sees('}')) tokens.next();
  }
}
