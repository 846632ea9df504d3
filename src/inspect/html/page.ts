import type { HeddleWarning } from '../../errors/heddle-error.js';
import type { Explanation, MethodExplanation } from '../explain.js';
import { counted, outline, type Line } from '../outline.js';
import { details } from './details.js';
import { Grid, sum } from './grid.js';
import { markup, Markup } from './markup.js';
import { script } from './script.js';
import { style } from './style.js';
import { table } from './table.js';

/** One page that holds all that it needs. */
export function htmlPage(explanation: Explanation | MethodExplanation): string {
  const [title, body] =
    'findings' in explanation
      ? ['What is woven', overview(explanation)]
      : [explanation.method, methodAnswers(explanation)];
  return markup`<!doctype html>
    <html lang="en">
    <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
    <link rel="icon" href="data:,">
    <title>${title} · Heddle</title>
    <style>${new Markup(style)}</style>
    </head>
    <body>${body}</body>
    </html>`.source;
}

function overview(explanation: Explanation): Markup {
  const grid = new Grid(explanation);
  const { beans, weaving } = explanation;
  const methodCount = sum(beans.map(({ methods }) => methods.length));
  const summary = [
    counted(beans.length, 'bean'),
    counted(methodCount, 'advised method'),
    `${weaving} weaving`,
  ];
  return markup`<header>
      <h1>What is woven <small>${summary.join(' · ')}</small></h1>
      <input id="search" type="search" aria-label="Search" aria-keyshortcuts="/" placeholder="Search beans, methods and advice" autocomplete="off">
      <label><input id="only-advised" type="checkbox" autocomplete="off"> <span>Only advised beans</span></label>
    </header>
    ${problems(explanation)}
    <main>
      <div id="grid">${table(grid)}<p id="nothing" hidden>No bean to show.</p></div>
      <aside id="details" aria-label="Details" tabindex="0">${details(grid)}</aside>
    </main>
    <footer>
      <span id="status" role="status"></span>
      <span>Choose an advice to highlight what it selects. <kbd>/</kbd> search <kbd>↑</kbd><kbd>↓</kbd> beans <kbd>←</kbd><kbd>→</kbd> advice <kbd>Esc</kbd> clear</span>
    </footer>
    <noscript><style>#details section[hidden] { display: block !important }</style></noscript>
    <script>${new Markup(script)}</script>`;
}

function problems({ findings, warnings = [] }: Explanation): Markup {
  if (findings.length + warnings.length === 0) return markup`<p id="problems" class="good">No findings</p>`;
  const item = (tone: string, { code, message }: HeddleWarning): Markup =>
    markup`<li><code class="${tone}">${code}</code> <span>${message}</span></li>`;
  const title = [
    findings.length === 0 ? 'No findings' : counted(findings.length, 'finding'),
    ...(warnings.length === 0 ? [] : [counted(warnings.length, 'warning')]),
  ];
  return markup`<details id="problems" open>
    <summary class="${findings.length > 0 ? 'bad' : 'doubtful'}">${title.join(', ')}</summary>
    <ul tabindex="0">${findings.map((one) => item('bad', one))}${warnings.map((one) => item('doubtful', one))}</ul>
  </details>`;
}

function methodAnswers(explanation: MethodExplanation): Markup {
  const list = (lines: readonly Line[]): Markup => markup`<ul>${lines.map(item)}</ul>`;
  const item = ({ text, detail, tone, children }: Line): Markup =>
    markup`<li><span class="${tone}">${text}</span> <small>${detail}</small>${children.length > 0 && list(children)}</li>`;
  return markup`<header><h1>Why ${explanation.method} is advised, or is not</h1></header>
    <main class="outline">${list(outline(explanation))}</main>`;
}
