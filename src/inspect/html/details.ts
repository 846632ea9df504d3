import type { BeanReport, MethodReport } from '../explain.js';
import { counted } from '../outline.js';
import { sum, type Column, type Grid } from './grid.js';
import { markup, type Markup } from './markup.js';
import { breakable, kindLabel } from './table.js';

/** A card for each advice and each bean. All are hidden, and the page's script shows those that are chosen. */
export function details(grid: Grid): Markup {
  const beans = grid.packages.flatMap((one) => one.beans);
  return markup`${grid.columns.map(adviceCard)}${beans.map((bean) => beanCard(bean, grid))}`;
}

function adviceCard({ index, advice, methodCounts }: Column): Markup {
  const reach = `${counted(sum(methodCounts.values()), 'method')} in ${counted(methodCounts.size, 'bean')}`;
  return markup`<section class="advice" id="advice-${index}" hidden>
    <h2>${kindLabel(advice)} ${breakable(advice.name)}</h2>
    <code tabindex="0">${advice.pointcut}</code>
    <p>Selects ${reach}. Its order is ${advice.order}.</p>
  </section>`;
}

function beanCard(bean: BeanReport, grid: Grid): Markup {
  const notes = [
    bean.mixins.length > 0 && `With the mixins ${bean.mixins.join(', ')}.`,
    bean.onDemand && 'Its methods are made up on demand. Only those that have been read so far are shown.',
    !bean.known &&
      `It cannot be known without running its factory${bean.class === null ? '' : ', so it is shown as declared'}.`,
    bean.known && !bean.onDemand && bean.methods.length === 0 && 'No method is advised.',
  ];
  return markup`<section id="${grid.idOf(bean)}" hidden>
    <h2>${bean.name || '(unnamed)'} <small>${bean.class ?? ''}</small></h2>
    ${notes.map((note) => note && markup`<p>${note}</p>`)}
    ${bean.methods.map((method) => methodSteps(method, grid))}
  </section>`;
}

/** The advice in running order, with the method itself between the advice that precedes it and that which follows. */
function methodSteps({ name, advice }: MethodReport, grid: Grid): Markup {
  const step = (one: MethodReport['advice'][number]): Markup =>
    markup`<li data-column="${grid.columnOf(one)}">
      ${kindLabel(one)} <span>${breakable(one.name)}${one.conditional && markup` <small>if the arguments fit</small>`}</span>
    </li>`;
  const before = advice.filter(({ kind }) => !kind.startsWith('after'));
  const after = advice.filter(({ kind }) => kind.startsWith('after'));
  return markup`<article>
    <h3>${name}</h3>
    <ol>${before.map(step)} <li class="target">the method runs</li> ${after.map(step)}</ol>
  </article>`;
}
