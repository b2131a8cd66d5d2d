import { markdownTable } from './markdown-table.js';
import { withResults } from './result-files.js';

withResults('node bench/table.js RESULTS.json', (results) => console.log(markdownTable(results)));
