import type { Advisor } from '../advice/advisor.js';
import { adviceMethodOf } from '../aspect/declared-advice.js';
import type { AspectPart } from '../aspect/resolve-aspects.js';
import { definitionOf, type AnnotationDefinition } from '../metadata/annotation.js';
import { MatchTrace } from '../metadata/match-trace.js';
import { NoTrace, ReturnsPromise } from '../metadata/markers.js';
import { sourceOf } from '../metadata/source.js';
import { componentDefinition } from '../metadata/stereotypes.js';
import { leavesOf, verdictOn } from '../pointcut/selector.js';
import { toSelector } from '../pointcut/to-selector.js';
import type { MethodPlan } from '../plan/method-plan.js';
import { someOf, type Finding } from './finding.js';
import { membersOf, type Survey } from './survey.js';

/** What an aspect `handles`, and what any clause of its pointcut looks for on this member or its class. */
export function readAnnotations(part: AspectPart, { site }: MethodPlan): Set<AnnotationDefinition> {
  const inquiry = Object.assign(new MatchTrace(), { annotationsRead: new Set<AnnotationDefinition>() });
  inquiry.watch(() =>
    leavesOf(toSelector(part.pointcut, 'explain')).map((leaf) => verdictOn(leaf, site.method, site.type)),
  );
  const handled = part.kind === 'introduction' ? [] : [part.options.handles ?? []].flat();
  return new Set([
    ...inquiry.annotationsRead,
    ...handled.map((annotation) => definitionOf(annotation, 'handles')),
  ]);
}

/** `call.annotation(Name)` in the body of advice shows only in its source. */
function mentions(advisor: Advisor, { name }: AnnotationDefinition): boolean {
  return sourceOf(adviceMethodOf(advisor))
    .split(/[^\p{ID_Continue}$]+/u)
    .includes(name);
}

export function unreadAnnotations({ beans, parts }: Survey): Finding[] {
  const places = new Map<AnnotationDefinition, string[]>();
  const read = new Set<AnnotationDefinition>();
  const named = new Set(
    parts
      .flatMap((part) => leavesOf(toSelector(part.pointcut, 'explain')))
      .flatMap((leaf) => leaf.mentions ?? [])
      .flatMap(({ kind, name }) => (kind === 'annotation' ? name : [])),
  );
  for (const member of beans.flatMap(({ plan }) => membersOf(plan))) {
    const { method, type, signature } = member.site;
    for (const [element, place] of [
      [type, type.name],
      [method, signature],
    ] as const) {
      for (const { definition, value, implied } of element.annotationLevels(false).flat()) {
        if (implied || read.has(definition) || places.get(definition)?.at(-1) === place) continue;
        const countsAs = definition.expand(value).map((use) => use.definition);
        const isRead = (one: AnnotationDefinition): boolean =>
          // These mean something without an aspect, or mean that none is wanted.
          one === componentDefinition ||
          one.annotation === ReturnsPromise ||
          one.annotation === NoTrace ||
          (element === type && named.has(one.name)) ||
          parts.some((part) => readAnnotations(part, member).has(one)) ||
          member.steps.some(({ advisor }) => mentions(advisor, one));
        if (countsAs.some(isRead)) read.add(definition);
        else places.set(definition, [...(places.get(definition) ?? []), place]);
      }
    }
  }
  return [...places]
    .filter(([definition]) => !read.has(definition))
    .map(([{ name }, where]) => ({
      code: 'UNREAD_ANNOTATION',
      message: `No aspect reads @${name}, which marks ${someOf(where)}. Register the aspect that acts on it or, if one does, list it in that advice's option "handles".`,
    }));
}
