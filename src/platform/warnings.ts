import { oneLine, type Finding, type Problem } from '../errors/finding.js';
import { HeddleError, type HeddleWarning } from '../errors/heddle-error.js';
import { emitWarning } from './index.js';

/**
 * The one way to tell the user of a problem. Each weaver has a collector, which delivers to its `onWarning`. Code
 * that knows no weaver makes its own.
 */
export class Warnings {
  readonly #noted = new Map<string, Problem>();
  readonly #givenTopics = new Set<string>();

  constructor(private readonly onWarning: (warning: HeddleWarning) => void = emitWarning) {}

  /** What was noted so far, without repeats. */
  get noted(): Iterable<Problem> {
    return this.#noted.values();
  }

  /** Keeps problems for `explain`, and for the end of start-up, where the user is warned of them. */
  note(...problems: readonly Problem[]): void {
    for (const problem of problems) this.#noted.set(problem.message, problem);
  }

  /** Warns now, unless the topic has been warned of. Several problems of one code make one warning, with a line for each. */
  give(...problems: readonly Problem[]): void {
    const [first] = problems;
    if (first === undefined || first.isOnlyListed) return;
    const topic = first.topic ?? first.message;
    if (this.#givenTopics.has(topic)) return;
    this.#givenTopics.add(topic);
    const { onWarning } = this;
    onWarning({ code: first.code, message: problems.map(({ message }) => oneLine(message)).join('\n') });
  }

  /** Ends a start-up. With `strict`, it throws if any problem is certain. Otherwise it warns of each. */
  review(problems: readonly Problem[], strict: boolean): void {
    const { findings } = sortProblems(problems);
    if (strict && findings.length > 0) {
      const lines = findings.map(({ code, message }) => `  ${code}: ${oneLine(message)}`);
      throw new HeddleError(
        'STRICT_FINDINGS',
        ['With strict: true, these findings stop the application:', ...lines].join('\n'),
      );
    }
    for (const problem of problems) this.give(problem);
  }
}

/** Problems in their public forms, without repeats: the certain ones are findings, and the others are warnings. */
export function sortProblems(problems: readonly Problem[]): {
  findings: Finding[];
  warnings: HeddleWarning[];
} {
  const findings: Finding[] = [];
  const warnings: HeddleWarning[] = [];
  for (const problem of new Map(problems.map((one) => [one.message, one])).values()) {
    if (problem.isCertain) findings.push({ code: problem.code, message: problem.message });
    else warnings.push({ code: problem.code, message: problem.message });
  }
  return { findings, warnings };
}
