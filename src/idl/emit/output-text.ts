// Formats the strings, lists, blocks and comments of generated code.

const LINE_WIDTH = 80;

export function quote(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`;
}

function indent(text: string): string {
  return text.replace(/^(?=.)/gm, '  ');
}

export function block(lines: string[], separator = '\n'): string {
  return lines.length === 0 ? '{}' : `{\n${indent(lines.join(separator))}\n}`;
}

export function objectLiteral(properties: string[]): string {
  return block(properties.map((property) => `${property},`));
}

/** On one line if that is short, and otherwise an item a line. */
export function list(open: string, items: string[], close: string): string {
  const padding = open === '{' && items.length > 0 ? ' ' : '';
  const line = `${open}${padding}${items.join(', ')}${padding}${close}`;
  if (line.length <= LINE_WIDTH && !line.includes('\n')) return line;
  return `${open}\n${indent(items.map((item) => `${item},`).join('\n'))}\n${close}`;
}

/** Leaves nothing that could end the comment, disguise the code around it, or instruct a compiler. */
function sanitizeComment(line: string): string {
  return line
    .replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, ' ')
    .replaceAll('*/', '*\\/')
    .replace(/@(?=ts-|jsx|internal|__)/g, '(at)')
    .trimEnd();
}

/** `code`, under a doc comment if there is anything to say. */
export function documented(doc: string[], code: string): string {
  const text = doc.map(sanitizeComment).join('\n').trim();
  if (text === '') return code;
  if (!text.includes('\n')) return `/** ${text} */\n${code}`;
  return ['/**', ...text.split('\n').map((line) => ` * ${line}`.trimEnd()), ' */', code].join('\n');
}
