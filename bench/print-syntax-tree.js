import { readFileSync } from 'node:fs';
import { parseAst } from 'rolldown/parseAst';

process.stdout.write(JSON.stringify(parseAst(readFileSync(process.argv[2], 'utf8'))));
