/**
 * Runs in the browser. The page arrives complete, so this only hides, shows and marks elements, and never writes
 * markup. It is text and not a function, because a bundler may add calls of its own helpers to a function.
 */
export const script = String.raw`
const byId = (id) => document.getElementById(id);
const search = byId('search');
const onlyAdvised = byId('only-advised');
const adviceButtons = [...document.querySelectorAll('[data-advice]')];
const groups = [...document.querySelectorAll('tbody')].map((element) => ({
  element,
  beans: [...element.querySelectorAll('.bean')].map((row) => ({
    row,
    button: row.querySelector('button'),
    card: byId(row.querySelector('button').getAttribute('aria-controls')),
    text: row.dataset.search.toLowerCase(),
    columns: row.dataset.columns.split(' ').filter(Boolean),
  })),
}));
const beans = groups.flatMap((group) => group.beans);
const shownBeans = () => beans.filter((bean) => !bean.row.hidden);
const searchTerms = () => search.value.toLowerCase().split(/\s+/).filter(Boolean);

let chosenColumn;
let chosenBean;

/** Whether the chosen advice selects the bean. If none is chosen, whether any advice does. */
function isAdvised(bean) {
  return chosenColumn === undefined ? bean.columns.length > 0 : bean.columns.includes(chosenColumn);
}

function filter() {
  const terms = searchTerms();
  for (const bean of beans) {
    const isFound = terms.every((term) => bean.text.includes(term));
    bean.row.toggleAttribute('hidden', !isFound || (onlyAdvised.checked && !isAdvised(bean)));
    bean.row.classList.toggle('selected', chosenColumn !== undefined && isAdvised(bean));
  }
  for (const group of groups) group.element.hidden = group.beans.every((bean) => bean.row.hidden);

  const shown = shownBeans();
  const selected = chosenColumn === undefined ? '' : ', ' + shown.filter(isAdvised).length + ' highlighted';
  byId('status').textContent = shown.length + ' of ' + beans.length + ' beans shown' + selected;
  byId('nothing').hidden = shown.length > 0;
  chooseBean(shown.includes(chosenBean) ? chosenBean : (shown.find(isAdvised) ?? shown[0]));
}

function chooseBean(bean) {
  if (chosenBean !== undefined) markBean(chosenBean, false);
  chosenBean = bean;
  if (bean === undefined) return;
  markBean(bean, true);
  const terms = searchTerms();
  for (const step of bean.card.querySelectorAll('[data-column]')) {
    step.classList.toggle('selected', step.dataset.column === chosenColumn);
  }
  for (const title of bean.card.querySelectorAll('h3')) {
    title.classList.toggle('found', terms.some((term) => title.textContent.toLowerCase().includes(term)));
  }
}

function markBean({ row, button, card }, isChosen) {
  card.hidden = !isChosen;
  row.classList.toggle('current', isChosen);
  button.setAttribute('aria-current', isChosen);
  // Tab stops at one bean only, so that a thousand rows do not lie between the grid and the details.
  button.tabIndex = isChosen ? 0 : -1;
}

function chooseAdvice(column) {
  chosenColumn = column;
  for (const button of adviceButtons) {
    const isChosen = button.dataset.advice === column;
    button.setAttribute('aria-pressed', isChosen);
    byId('advice-' + button.dataset.advice).hidden = !isChosen;
  }
  for (const cell of document.querySelectorAll('td.selected')) cell.classList.remove('selected');
  for (const cell of document.querySelectorAll('td[data-column="' + column + '"]')) cell.classList.add('selected');
  document.body.classList.toggle('has-advice', column !== undefined);
  onlyAdvised.nextElementSibling.textContent = column === undefined ? 'Only advised beans' : 'Only highlighted beans';
  filter();

  if (column === undefined || chosenBean === undefined) return;
  if (!isAdvised(chosenBean)) chooseBean(shownBeans().find(isAdvised) ?? chosenBean);
  chosenBean.row.scrollIntoView({ block: 'nearest' });
  adviceButtons[column].scrollIntoView({ block: 'nearest', inline: 'nearest' });
}

function focusBean(bean) {
  if (bean === undefined) return;
  chooseBean(bean);
  bean.button.focus();
}

function moveAmongBeans(distance) {
  const shown = shownBeans();
  focusBean(shown[Math.max(0, Math.min(shown.length - 1, shown.indexOf(chosenBean) + distance))]);
}

function moveAmongAdvice(distance) {
  const wasOnBean = document.activeElement.closest('.bean') !== null;
  const from = document.activeElement.dataset.advice ?? chosenColumn ?? -1;
  const next = adviceButtons[Number(from) + distance];
  chooseAdvice(next?.dataset.advice);
  (wasOnBean ? chosenBean?.button : next)?.focus({ preventScroll: true });
}

const rowsByKey = { ArrowDown: 1, ArrowUp: -1, PageDown: 15, PageUp: -15, End: Infinity, Home: -Infinity };
const columnsByKey = { ArrowRight: 1, ArrowLeft: -1 };

/** Gives whether the key was one of the page's own. */
function handleKey({ key, target }) {
  const isInGrid = target === document.body || target.closest('#grid') !== null;
  if (key === 'Escape') {
    if (search.value === '') chooseAdvice(undefined);
    search.value = '';
    filter();
  } else if (target === search) {
    if (key !== 'ArrowDown' && key !== 'Enter') return false;
    focusBean(chosenBean);
  } else if (key === '/') {
    search.focus();
    search.select();
  } else if (isInGrid && key in rowsByKey) moveAmongBeans(rowsByKey[key]);
  else if (isInGrid && key in columnsByKey) moveAmongAdvice(columnsByKey[key]);
  else return false;
  return true;
}

document.addEventListener('keydown', (event) => {
  const isForBrowser = event.ctrlKey || event.metaKey || event.altKey || event.isComposing;
  if (!isForBrowser && handleKey(event)) event.preventDefault();
});
byId('grid').addEventListener('click', ({ target }) => {
  const column = target.closest('[data-advice]')?.dataset.advice;
  if (column !== undefined) return chooseAdvice(column === chosenColumn ? undefined : column);
  focusBean(beans.find((bean) => bean.row.contains(target)));
  const cell = target.closest('[data-column]');
  if (cell !== null) chooseAdvice(cell.dataset.column);
});
search.addEventListener('input', filter);
onlyAdvised.addEventListener('change', filter);
filter();
`;
