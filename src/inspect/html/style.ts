/** The page's style sheet. Each colour has a light and a dark form, and the reader's system chooses. */
export const style = `
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --surface: #ffffff; --line: #e0e3e9; --text: #1b2130; --faint: #5d6678;
  --accent: #3b4fd8; --current: #e9ecfd; --highlight: #fff4cf; --highlight-line: #c79200;
  --good: #17713f; --bad: #bb2532; --doubtful: #8a5a00;
  --around: #6536c9; --before: #0b65b8; --after: #0c7166; --throwing: #b3361c;
  --mono: ui-monospace, 'SF Mono', Menlo, Consolas, 'DejaVu Sans Mono', monospace;
  --bean-width: 14rem; --row-height: 2rem;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1218; --surface: #171b24; --line: #2a303d; --text: #e4e8f0; --faint: #98a2b5;
    --accent: #94a3ff; --current: #242b4a; --highlight: #332c14; --highlight-line: #e6b840;
    --good: #62d18f; --bad: #ff8a90; --doubtful: #edbd5a;
    --around: #bda2ff; --before: #74bbff; --after: #55d4c2; --throwing: #ff9c80;
  }
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }
body {
  margin: 0; padding: 1rem 1.25rem 0.6rem; height: 100vh; display: flex; flex-direction: column; gap: 0.75rem;
  background: var(--page); color: var(--text); font: 0.875rem/1.45 system-ui, sans-serif; overflow-wrap: anywhere;
}
h1, h2, h3, p, ol, ul { margin: 0; padding: 0; }
small { color: var(--faint); font: 400 0.75rem/1.45 system-ui, sans-serif; }
code { font: 0.75rem/1.5 var(--mono); }
button { border: 0; padding: 0; background: none; color: inherit; font: inherit; cursor: pointer; }
kbd { margin-left: 0.15rem; padding: 0 0.3rem; border: 1px solid var(--line); border-radius: 4px; background: var(--surface); font: inherit; }
.good { color: var(--good); }
.bad { color: var(--bad); }
.doubtful { color: var(--doubtful); }
.strong { font-weight: 600; }
[data-kind] { --kind: var(--after); color: var(--kind); }
[data-kind='around'] { --kind: var(--around); }
[data-kind='before'] { --kind: var(--before); }
[data-kind='afterThrowing'] { --kind: var(--throwing); }
.kind { font: 600 0.6875rem/1.45 system-ui, sans-serif; white-space: nowrap; }

header { display: flex; flex-wrap: wrap; align-items: center; gap: 0.5rem 1rem; }
h1 { flex: 1 1 auto; font-size: 1.25rem; letter-spacing: -0.01em; }
h1 small { margin-left: 0.6rem; font-size: 0.8125rem; letter-spacing: 0; }
header label { min-width: 11.5rem; display: flex; align-items: center; gap: 0.3rem; accent-color: var(--accent); }
#search { flex: 0 1 21rem; min-width: 0; padding: 0.45rem 0.7rem; color: inherit; font: inherit; }
#search, #problems, #grid, #details, .outline { border: 1px solid var(--line); border-radius: 8px; background: var(--surface); }
footer { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 1rem; color: var(--faint); font-size: 0.75rem; }

#problems { padding: 0.5rem 0.9rem; }
p#problems, summary { font-weight: 600; }
summary { cursor: pointer; }
#problems ul { max-height: 20vh; overflow: auto; display: grid; grid-template-columns: auto 1fr; gap: 0.3rem 1rem; margin-top: 0.3rem; }
#problems li { display: grid; grid-column: span 2; grid-template-columns: subgrid; align-items: baseline; }
#problems code { overflow-wrap: normal; }
#problems span { white-space: pre-line; }

main { flex: 1; min-height: 16rem; display: grid; grid-template: minmax(0, 1fr) / minmax(0, 1fr) 22rem; gap: 0.75rem; }
#grid { overflow: auto; scroll-padding-top: 5.5rem; }
#nothing { padding: 2rem; color: var(--faint); text-align: center; }

/* Rows are laid out one by one and not as a table, so that the browser can skip those that are out of sight. */
table, thead, tbody { display: block; }
table { min-width: calc(var(--bean-width) + var(--columns) * 6.05rem); }
thead { position: sticky; top: 0; z-index: 2; }
tr { display: flex; border-bottom: 1px solid var(--line); background: var(--surface); }
th, td { flex: 1 1 0; min-width: 0; max-width: 11rem; padding: 0; font-weight: 400; }
th:first-child { flex: 0 0 var(--bean-width); max-width: none; position: sticky; left: 0; z-index: 1; background: inherit; text-align: left; }
th + th, td { border-left: 1px solid var(--line); }
thead th:first-child { padding: 0.5rem 0.9rem; font-weight: 600; }
thead small { display: block; }
thead button { width: 100%; height: 100%; padding: 0.5rem 0; display: flex; flex-direction: column; align-items: center; scroll-margin: -5.5rem 0 0 var(--bean-width); }
thead .name { display: -webkit-box; -webkit-box-orient: vertical; -webkit-line-clamp: 3; overflow: hidden; font-size: 0.75rem; font-weight: 600; line-height: 1.3; }
thead button:hover, .bean:hover { background: var(--page); }
thead button[aria-pressed='true'] { background: var(--highlight); box-shadow: inset 0 -3px var(--highlight-line); }
.package { background: var(--page); }
.package th:first-child { flex: 0 1 auto; padding: 0.3rem 0.9rem; font: 600 0.75rem/1.6 var(--mono); }
.bean { height: var(--row-height); content-visibility: auto; cursor: pointer; }
.bean button { width: 100%; height: 100%; padding: 0 0.9rem; overflow: hidden; text-align: left; text-overflow: ellipsis; white-space: nowrap; }
.bean small { margin-left: 0.3rem; }
.bean[data-columns=''], .has-advice .bean:not(.selected) { color: var(--faint); }
.bean.current { background: var(--current); }
.bean.selected { background: var(--highlight); }
.bean.current button { box-shadow: inset 3px 0 var(--accent); font-weight: 600; }
td { display: grid; place-items: center; }
td b { min-width: 1.9rem; padding: 0 0.4rem; border-radius: 1rem; background: color-mix(in srgb, var(--kind) 14%, transparent); font-size: 0.75rem; line-height: 1.25rem; text-align: center; }
td.selected b { background: var(--kind); color: var(--surface); }
.has-advice td:not(.selected) b { --kind: var(--faint); font-weight: 400; }

#details { overflow: auto; }
#details section { padding: 0.9rem 1rem; display: grid; grid-template-columns: minmax(0, 1fr); gap: 0.75rem; }
#details h2 { font-size: 1rem; }
#details h2 small { display: block; font-family: var(--mono); }
#details p { color: var(--faint); }
#details .advice { gap: 0.4rem; border-bottom: 1px solid var(--line); background: var(--highlight); }
#details .advice .kind { display: block; }
#details code { max-height: 7.5rem; overflow: auto; }
h3 { margin-bottom: 0.25rem; font: 600 0.8125rem/1.5 var(--mono); }
h3.found { text-decoration: underline 3px var(--highlight-line); text-underline-offset: 3px; }
ol { margin-left: 0.25rem; border-left: 2px solid var(--line); list-style: none; }
ol li { position: relative; display: flex; align-items: baseline; padding: 0.12rem 0.4rem 0.12rem 0.8rem; font-size: 0.8125rem; }
ol li::before { content: ''; position: absolute; left: -5px; top: 0.48rem; width: 4px; height: 4px; border: 2px solid var(--faint); border-radius: 50%; background: var(--surface); }
ol .kind { flex: 0 0 6.25rem; }
ol .target { color: var(--faint); font-style: italic; }
ol .target::before { border-color: var(--text); background: var(--text); }
ol .selected { border-radius: 0 4px 4px 0; background: var(--highlight); font-weight: 600; }

main.outline { display: block; overflow: auto; padding: 1rem; margin-bottom: 0.6rem; font-family: var(--mono); }
.outline ul { list-style: none; }
.outline ul ul { margin: 0.2rem 0 0.4rem 0.3rem; padding-left: 1rem; border-left: 2px solid var(--line); }

@media (max-width: 52rem) {
  :root { --bean-width: 10rem; }
  body { height: auto; padding: 0.75rem; }
  main { grid-template: fit-content(60vh) auto / minmax(0, 1fr); }
  #grid { max-height: 60vh; }
  #problems ul, #problems li { display: block; }
  thead small, .bean small, footer span + span { display: none; }
}
`;
