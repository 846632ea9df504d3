import type { AspectWeaver } from '../weaving/weaver.js';
import { findingsOf, problemsOf, strictError } from './findings.js';
import { survey } from './survey.js';
import { unusedAdvice } from './unused-advice.js';

/** Warns of what is wrong with an assembled application. With `strict`, it throws if there is any finding. */
export function reviewAtStartUp(weaver: AspectWeaver, strict: boolean): void {
  // With no aspect, a survey could find nothing but unread annotations, which only `strict` reports.
  const surveyed = survey(weaver, strict || weaver.parts.length > 0 ? weaver.knownBeans() : []);
  const findings = strict ? findingsOf(surveyed) : [];
  if (findings.length > 0) throw strictError(findings);
  const unused = strict ? [] : unusedAdvice(surveyed);
  if (unused.length > 0) {
    weaver.warn({ code: 'UNUSED_ADVICE', message: unused.map((finding) => finding.message).join('\n') });
  }
  for (const { code, message } of problemsOf(surveyed)) weaver.warn({ code, message }, message);
}
