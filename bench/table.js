import { markdownTable } from './markdown-table.js';
import { readResults, withResults } from './result-files.js';

withResults('node bench/table.js RESULTS.json [OTHER.json...]', (results, ...others) =>
  console.log(markdownTable(results, others.map(readResults))),
);
