import type { Advisor } from '../advice/advisor.js';
import { adviceMethodOf } from '../aspect/declared-advice.js';
import type { AspectPart } from '../aspect/resolve-aspects.js';
import { someOf, type Finding } from '../errors/finding.js';
import type { Annotated } from '../metadata/annotated.js';
import type { AnnotationDefinition } from '../metadata/annotation.js';
import { NoTrace, ReturnsPromise } from '../metadata/markers.js';
import { annotationsReadBy } from '../metadata/match-trace.js';
import { sourceOf } from '../metadata/source.js';
import { Component } from '../metadata/stereotypes.js';
import { handledAnnotations, type MethodPlan } from '../plan/method-plan.js';
import { leavesOf, namesIn, verdictOn } from '../pointcut/selector.js';
import { selectorOf } from '../pointcut/to-selector.js';
import type { Survey } from './survey.js';

/** What an aspect `handles`, and what any clause of its pointcut looks for on this member or its class. */
export function readAnnotations(part: AspectPart, { method, type }: MethodPlan): Set<AnnotationDefinition> {
  const clauses = leavesOf(selectorOf(part));
  const read = annotationsReadBy(() => clauses.map((clause) => verdictOn(clause, method, type)));
  return new Set([...read, ...(part.kind === 'introduction' ? [] : handledAnnotations(part))]);
}

/** Whether the advice's source has the annotation's name, as it would in `call.annotation(Name)`. */
function mentions(advisor: Advisor, { name }: AnnotationDefinition): boolean {
  return sourceOf(adviceMethodOf(advisor))
    .split(/[^\p{ID_Continue}$]+/u)
    .includes(name);
}

/** Annotations that are in use, but on which no aspect acts. */
export function unreadAnnotations({ beans, parts, weaver }: Survey): Finding[] {
  if (weaver.expectsAspects) return [];
  const unreadAt = new Map<AnnotationDefinition, string[]>();
  const read = new Set<AnnotationDefinition>();
  const named = parts
    .map(selectorOf)
    .flatMap(namesIn)
    .filter(({ kind }) => kind === 'annotation');

  const check = (member: MethodPlan, element: Annotated, place: string): void => {
    const isRead = (one: AnnotationDefinition): boolean =>
      needsNoAspect(one) ||
      // A pointcut such as `@args(Entity)` reads an annotation from a class that it never selects.
      (element === member.type && named.some(({ name }) => name === one.name)) ||
      parts.some((part) => readAnnotations(part, member).has(one)) ||
      member.steps.some(({ advisor }) => mentions(advisor, one));
    for (const { definition, value, implied } of element.annotationLevels(false).flat()) {
      const places = unreadAt.get(definition) ?? [];
      if (implied || read.has(definition) || places.at(-1) === place) continue;
      const countsAs = definition.expand(value).map((use) => use.definition);
      if (countsAs.some(isRead)) read.add(definition);
      else unreadAt.set(definition, [...places, place]);
    }
  };
  for (const member of beans.flatMap(({ plan }) => plan.allMembers())) {
    const { method, type, signature } = member;
    check(member, type, type.name);
    check(member, method, signature);
  }
  return [...unreadAt]
    .filter(([definition]) => !read.has(definition))
    .map(([{ name }, places]) => ({
      code: 'UNREAD_ANNOTATION',
      message: `No aspect reads @${name}, which marks ${someOf(places)}. Register the aspect that acts on it or, if one does, list it in that advice's option "handles".`,
    }));
}

/** These mean something without an aspect, or mean that none is wanted. */
function needsNoAspect({ annotation }: AnnotationDefinition): boolean {
  return annotation === Component || annotation === ReturnsPromise || annotation === NoTrace;
}
