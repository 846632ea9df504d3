import type { AspectWeaver } from '../weaving/weaver.js';
import { findingsOf, problemsOf } from './findings.js';
import { survey } from './survey.js';
import { unusedAdvice } from './unused-advice.js';

/** Warns of what is wrong with an assembled application. With `strict`, it throws if there is any finding. */
export function reviewAtStartUp(weaver: AspectWeaver, strict: boolean): void {
  // With no aspect, a survey could find nothing but unread annotations, which only `strict` reports.
  const surveyed = survey(weaver, strict || weaver.parts.length > 0 ? weaver.knownBeans() : []);
  const findings = strict ? findingsOf(surveyed).map((one) => ({ ...one, isCertain: true as const })) : [];
  if (!strict) weaver.warnings.give(...unusedAdvice(surveyed));
  weaver.warnings.review([...findings, ...problemsOf(surveyed)], strict);
}
