import { withResults, writeChart } from './result-files.js';

withResults('node bench/chart.js RESULTS.json [CHART.svg, by default docs/chart.svg]', writeChart);
