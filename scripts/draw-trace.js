// Runs the demo, and draws the spans that it sent for GET /orders as docs/images/trace.svg.
//
//   npm run build && npx tsx scripts/draw-trace.js
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { startReceiver } from '../examples/shop/src/sentry/receiver.ts';

const request = 'GET /orders';
const [width, margin, top, rowHeight, indent] = [840, 24, 88, 22, 16];
const [chartLeft, chartRight] = [412, width - margin];
/** A class whose name ends in none of these counts as data access. */
const layers = { request: 'HTTP', controller: 'Controller', service: 'Service', data: 'Data access' };

// The card is opaque, so it can be read also where the page's theme differs from the system's.
const style = `
  text { font: 13px ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace; fill: #1f2328 }
  .title, .note { font-family: system-ui, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif }
  .title { font-size: 16px; font-weight: 600 }
  .note { font-size: 12px }
  .note, .muted { fill: #59636e }
  .card { fill: #fff; stroke: #d1d9e0 }
  .stripe { fill: #f6f8fa }
  .grid { stroke: #e4e8ec }
  .branch { fill: none; stroke: #b7c0ca }
  .request { fill: #8c959f } .controller { fill: #8250df } .service { fill: #218bff } .data { fill: #12a594 }
  @media (prefers-color-scheme: dark) {
    text { fill: #f0f6fc }
    .note, .muted { fill: #9ba4ae }
    .card { fill: #0d1117; stroke: #3d444d }
    .stripe { fill: #151b23 }
    .grid { stroke: #262c36 }
    .branch { stroke: #4b535d }
    .request { fill: #768390 } .controller { fill: #ab7df8 } .service { fill: #4493f8 } .data { fill: #2bc4b0 }
  }`;

async function spansOfDemo() {
  const receiver = await startReceiver();
  const demo = ['--import', 'tsx', 'examples/shop/src/demo.ts'];
  const env = { ...process.env, SENTRY_DSN: receiver.dsn, TSX_TSCONFIG_PATH: 'examples/tsconfig.json' };
  await promisify(execFile)(process.execPath, demo, { env }).finally(receiver.close);
  return receiver.spans;
}

/** A span and all those beneath it, from the top down. */
function rowsOf(spans, span, parentRow) {
  const row = { ...span, parentRow, depth: parentRow ? parentRow.depth + 1 : 0 };
  const children = spans.filter(({ parent }) => parent === span.id).sort((a, b) => a.start - b.start);
  return [row, ...children.flatMap((child) => rowsOf(spans, child, row))];
}

function layerOf({ attributes }) {
  const method = attributes['code.function.name'];
  if (method === undefined) return 'request';
  return /(Controller|Service)\./.exec(method)?.[1].toLowerCase() ?? 'data';
}

function draw(rows) {
  const [root] = rows;
  const duration = root.end - root.start;
  const bottom = top + rows.length * rowHeight;
  const xOf = (time) => chartLeft + ((time - root.start) / duration) * (chartRight - chartLeft);
  const middleOf = (row) => top + (rows.indexOf(row) + 0.5) * rowHeight;

  const stripes = rows
    .filter((_, index) => index % 2 === 0)
    .map(
      (row) =>
        `<rect class="stripe" x="1" y="${middleOf(row) - rowHeight / 2}" width="${width - 2}" height="${rowHeight}"/>`,
    );

  const step = [1, 2, 5, 10, 20, 50, 100].find((one) => duration / one <= 7) ?? 1000;
  const ticks = Array.from({ length: Math.floor(duration / step) + 1 }, (_, index) => {
    const x = xOf(root.start + index * step).toFixed(1);
    return `<path class="grid" d="M${x} ${top - 4}V${bottom}"/><text class="note" x="${x}" y="${top - 10}" text-anchor="middle">${index * step} ms</text>`;
  });

  const bars = rows.map((row) => {
    const [x, y] = [margin + row.depth * indent, middleOf(row)];
    const [from, to] = [xOf(row.start), xOf(Math.min(row.end, root.end))];
    const label = row.name.replace(/[<&]/g, '').replace(/^\w+\./, '<tspan class="muted">$&</tspan>');
    return [
      row.parentRow
        ? `<path class="branch" d="M${x - indent + 4.5} ${middleOf(row.parentRow) + 9}V${y + 0.5}h8"/>`
        : '',
      `<text x="${x}" y="${y + 4.5}">${label}</text>`,
      `<text class="note" x="${chartLeft - 14}" y="${y + 4.5}" text-anchor="end">${(row.end - row.start).toFixed(1)} ms</text>`,
      `<rect class="${layerOf(row)}" x="${from.toFixed(1)}" y="${y - 6}" width="${Math.max(to - from, 2).toFixed(1)}" height="12" rx="3"/>`,
    ].join('');
  });

  const legend = Object.entries(layers).map(([layer, name], index) => {
    const x = chartLeft + index * 102;
    return `<circle class="${layer}" cx="${x + 5}" cy="31" r="5"/><text class="note" x="${x + 16}" y="35">${name}</text>`;
  });

  const methods = rows.filter((row) => layerOf(row) !== 'request').length;
  const height = bottom + 16;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}" role="img">`,
    `<title>The trace of ${request} in the demo shop: ${methods} method spans, which show one query for each order</title>`,
    `<style>${style}\n</style>`,
    `<rect class="card" x="0.5" y="0.5" width="${width - 1}" height="${height - 1}" rx="10"/>`,
    `<text class="title" x="${margin}" y="36">One request, ${methods} method spans</text>`,
    `<text class="note" x="${margin}" y="56">From one aspect. The repeated rows are an N+1 query.</text>`,
    ...legend,
    ...stripes,
    ...ticks,
    ...bars,
    '</svg>\n',
  ].join('\n');
}

const spans = await spansOfDemo();
const root = spans.find(({ name, parent }) => name === request && parent === undefined);
if (root === undefined) throw new Error(`The demo sent no trace of ${request}.`);
writeFileSync('docs/images/trace.svg', draw(rowsOf(spans, root)));
