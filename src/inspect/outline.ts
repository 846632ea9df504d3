import type { HeddleWarning } from '../errors/heddle-error.js';
import type { ClauseAnswer } from '../pointcut/reasons.js';
import type { AdviceReport, BeanReport, Explanation, MethodExplanation } from './explain.js';

/** An explanation as nested lines, which the tree and the diagram both draw. */
export interface Line {
  readonly text: string;
  /** Follows the text, and is printed fainter. */
  readonly detail?: string;
  readonly tone?: 'strong' | 'good' | 'bad';
  readonly children: readonly Line[];
}

const tones = { yes: 'good', depends: 'good', no: undefined } as const;

export function outline(explanation: Explanation | MethodExplanation): Line[] {
  if ('findings' in explanation) return overview(explanation);
  const caveats = (explanation.warnings ?? []).map(({ message }) => ({ text: message, children: [] }));
  const noAdvice = `; no advice is ${caveats.length > 0 ? 'known' : 'registered'}`;
  const beans = explanation.beans.map(({ name, advice }): Line => ({
    text: explanation.method,
    detail: `in the bean ${name}${advice.length === 0 ? noAdvice : ''}`,
    tone: 'strong',
    children: advice.map((one) => ({
      text: `${title(one)}: ${one.answer}`,
      tone: tones[one.answer],
      children: [clauseLine(one.why)],
    })),
  }));
  return [...beans, ...caveats];
}

/** A long pointcut would bury the methods that it stands under, so it is numbered and printed once. */
function overview(explanation: Explanation): Line[] {
  const { beans } = explanation;
  const long = new Map<string, string>();
  const shortened = (pointcut: string): string => {
    if (pointcut.length > 80 && !long.has(pointcut)) long.set(pointcut, `[${long.size + 1}]`);
    return long.get(pointcut) ?? pointcut;
  };
  const beanLines = beans.map((bean) => beanLine(bean, shortened));
  const children = [...long].map(([pointcut, mark]) => ({ text: mark, detail: pointcut, children: [] }));
  return [
    ...beanLines,
    ...(long.size > 0 ? [{ text: 'Pointcuts', children }] : []),
    ...problemLines(explanation),
  ];
}

/** The findings, and then the warnings if there are any. */
export function problemLines({ findings, warnings = [] }: Explanation): Line[] {
  const list = (noun: string, reports: readonly HeddleWarning[]): Line => ({
    text: `${reports.length || 'No'} ${noun}${reports.length === 1 ? '' : 's'}`,
    children: reports.map(({ code, message }) => ({ text: `${code}: ${message}`, children: [] })),
  });
  const findingsLine: Line = { ...list('finding', findings), tone: findings.length === 0 ? 'good' : 'bad' };
  return warnings.length === 0 ? [findingsLine] : [findingsLine, list('warning', warnings)];
}

function title({ kind, name }: AdviceReport): string {
  return name === `${kind} advice` ? name : `${kind} ${name}`;
}

function beanLine(
  { name, class: type, known, onDemand, mixins, methods }: BeanReport,
  shortened: (pointcut: string) => string,
): Line {
  const notes = [
    type,
    mixins.length > 0 && `with ${mixins.join(', ')}`,
    onDemand && 'methods made up on demand',
    !known && `cannot be known without running its factory${type === null ? '' : ', so shown as declared'}`,
    known && !onDemand && methods.length + mixins.length === 0 && 'not advised',
  ];
  const children = methods.map((method) => ({
    text: method.name,
    children: method.advice.map((one) => ({
      text: title(one),
      detail: `${shortened(one.pointcut)}${one.conditional ? ', if the arguments fit' : ''}`,
      children: [],
    })),
  }));
  return { text: name || '(unnamed)', detail: notes.filter(Boolean).join('; '), tone: 'strong', children };
}

function clauseLine({ clause, answer, reason, clauses = [] }: ClauseAnswer): Line {
  return {
    text: `${clause}: ${answer}${reason === undefined ? '' : `, ${reason}`}`,
    tone: tones[answer],
    children: clauses.map(clauseLine),
  };
}

/** `1 bean`, `2 beans`. */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}
