import { formatMachine, formatRatio, titleOf } from './wording.js';

const WIDTH = 860;
const MARGIN = 20;
const LABELS_END = 300;
const PLOT = { left: 316, right: 630, top: 76 };
const ROW_HEIGHT = 22;
const BAR_HEIGHT = 14;

// The chart has its own background: a page's theme need not match the scheme that an image is told of.
const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #1f2328 }
  .title { font-size: 16px; font-weight: 600 }
  .note { font-size: 12px; fill: #59636e }
  .card { fill: #ffffff; stroke: #d1d9e0 }
  .grid { stroke: #d1d9e0 }
  .par { stroke: #59636e }
  .ahead { fill: #0969da }
  .behind { fill: #bc4c00 }
  @media (prefers-color-scheme: dark) {
    text { fill: #f0f6fc }
    .note { fill: #9198a1 }
    .card { fill: #0d1117; stroke: #3d444d }
    .grid { stroke: #3d444d }
    .par { stroke: #9198a1 }
    .ahead { fill: #4493f8 }
    .behind { fill: #f0883e }
  }
`;

function escapeXml(content) {
  // XML cannot hold most control characters, even as references.
  return content.replace(/\p{Cc}/gu, ' ').replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

function text(x, y, content, { anchor = 'start', kind = 'label' } = {}) {
  return `<text x="${x}" y="${y}" text-anchor="${anchor}" class="${kind}">${escapeXml(content)}</text>`;
}

/** Figures of time that have a peer. Those with a ceiling are not races. */
function barsOf(workloads) {
  return workloads.flatMap(({ name, figures }) =>
    figures
      .filter(({ atLeast }, index) => index === 0 || atLeast !== undefined)
      .filter(({ ratio, under }) => ratio > 0 && under === undefined)
      .map(({ unit, ratio, bestPeer }, index) => ({
        label: index === 0 ? name : `${name} (${unit})`,
        ratio,
        bestPeer,
      })),
  );
}

function logScale(ratios) {
  const low = Math.log10(Math.min(0.5, ...ratios));
  const high = Math.log10(Math.max(10, ...ratios));
  const ticks = [];
  for (let power = Math.ceil(low); power <= high; power++) ticks.push(Number(`1e${power}`));
  const share = (ratio) => (Math.log10(ratio) - low) / (high - low);
  return { ticks, xOf: (ratio) => Math.round(PLOT.left + share(ratio) * (PLOT.right - PLOT.left)) };
}

function drawTick(tick, x, bottom) {
  return [
    `<path d="M${x} ${PLOT.top}V${bottom}" class="${tick === 1 ? 'par' : 'grid'}"/>`,
    text(x, bottom + 16, `${tick}×`, { anchor: 'middle', kind: 'note' }),
  ];
}

function drawBar({ label, ratio, bestPeer }, index, xOf) {
  const top = PLOT.top + index * ROW_HEIGHT + (ROW_HEIGHT - BAR_HEIGHT) / 2;
  const baseline = top + BAR_HEIGHT - 2;
  const [left, right] = [xOf(1), xOf(ratio)].sort((a, b) => a - b);
  const kind = ratio >= 1 ? 'ahead' : 'behind';
  return [
    text(LABELS_END, baseline, label, { anchor: 'end' }),
    `<rect x="${left}" y="${top}" width="${Math.max(1, right - left)}" height="${BAR_HEIGHT}" class="${kind}"/>`,
    text(right + 6, baseline, formatRatio(ratio)),
    text(WIDTH - MARGIN, baseline, titleOf(bestPeer), { anchor: 'end', kind: 'note' }),
  ];
}

export function svgChart({ machine, workloads }) {
  const bars = barsOf(workloads).sort((a, b) => b.ratio - a.ratio);
  if (bars.length === 0) throw new Error('Nothing to chart: no workload compares shmorb with a peer.');
  const { ticks, xOf } = logScale(bars.map(({ ratio }) => ratio));
  const bottom = PLOT.top + bars.length * ROW_HEIGHT;
  const height = bottom + 32;
  const title = 'Speed of shmorb against the fastest peer in each workload';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${title}</title>`,
    `<style>${STYLE}</style>`,
    `<rect x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8" class="card"/>`,
    text(MARGIN, 32, title, { kind: 'title' }),
    text(MARGIN, 52, `Log scale; left of 1× the peer wins. ${formatMachine(machine)}`, { kind: 'note' }),
    ...ticks.flatMap((tick) => drawTick(tick, xOf(tick), bottom)),
    ...bars.flatMap((bar, index) => drawBar(bar, index, xOf)),
    '</svg>\n',
  ].join('\n');
}
