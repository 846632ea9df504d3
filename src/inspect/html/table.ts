import type { AdviceReport, BeanReport } from '../explain.js';
import { counted } from '../outline.js';
import type { Column, Grid, Package } from './grid.js';
import { markup, type Markup } from './markup.js';

/** The grid of beans against advice. A cell counts the bean's methods that the advice selects. */
export function table(grid: Grid): Markup {
  return markup`<table aria-label="Beans against advice" style="--columns: ${grid.columns.length}">
    <thead><tr>
      <th scope="col">Bean <small>A number counts the methods that an advice selects.</small></th>
      ${grid.columns.map(columnHeader)}
    </tr></thead>
    ${grid.packages.map((one) => packageRows(one, grid))}
  </table>`;
}

export function kindLabel({ kind }: AdviceReport): Markup {
  return markup`<span class="kind" data-kind="${kind}">${kind}</span>`;
}

/** A name that may break after its dots and between its words, and not just anywhere. */
export function breakable(name: string): Markup[] {
  return name.split(/(?<=\.)|(?<=\p{Ll})(?=\p{Lu})/u).map((word) => markup`${word}<wbr />`);
}

function columnHeader({ index, advice }: Column): Markup {
  return markup`<th scope="col">
    <button type="button" data-advice="${index}" aria-pressed="false" title="${advice.name}">
      ${kindLabel(advice)} <span class="name">${breakable(advice.name)}</span>
    </button>
  </th>`;
}

function packageRows({ name, beans }: Package, grid: Grid): Markup {
  return markup`<tbody>
    <tr class="package"><th scope="rowgroup" colspan="${grid.columns.length + 1}">
      ${name || 'No package'} <small>${counted(beans.length, 'bean')}</small>
    </th></tr>
    ${beans.map((bean) => beanRow(bean, grid))}
  </tbody>`;
}

function beanRow(bean: BeanReport, grid: Grid): Markup {
  const cells = grid.columns.map(({ index, advice, methodCounts }) => {
    const count = methodCounts.get(bean);
    return count === undefined
      ? markup`<td></td>`
      : markup`<td data-column="${index}"><b data-kind="${advice.kind}">${count}</b></td>`;
  });
  const columns = grid.columns.filter(({ methodCounts }) => methodCounts.has(bean));
  const names = [bean.name, bean.class ?? '', ...bean.mixins, ...bean.methods.map(({ name }) => name)];
  const searchText = [...names, ...columns.map(({ advice }) => advice.name)].join(' ');
  const className = bean.class?.split('.').at(-1);
  const isNamedAfterClass = className?.toLowerCase() === bean.name.toLowerCase();
  const note = bean.known ? !isNamedAfterClass && className : 'from a factory';
  return markup`<tr class="bean" data-columns="${columns.map(({ index }) => index).join(' ')}" data-search="${searchText}">
    <th scope="row"><button type="button" tabindex="-1" aria-controls="${grid.idOf(bean)}">
      ${bean.name || '(unnamed)'} <small>${note}</small>
    </button></th>
    ${cells}
  </tr>`;
}
