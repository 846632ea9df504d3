import { checksOf } from '../advice/advisor-checks.js';
import type { AspectPart } from '../aspect/resolve-aspects.js';
import type { Problem } from '../errors/finding.js';
import { builtFactsOf, isBuiltWithPlugin } from '../metadata/build-facts.js';
import { bundlingOf, looksRenamed, type Bundling } from '../metadata/bundling.js';
import type { ClassInfo } from '../metadata/class-info.js';
import { filePackageReads } from '../metadata/match-trace.js';
import type { ClassPlan } from '../plan/class-plan.js';
import type { PointcutLike } from '../pointcut/contracts.js';
import { namesIn, type Mention } from '../pointcut/selector.js';
import { selectorOf } from '../pointcut/to-selector.js';

// Where a build has taken away what a pointcut asks about, the pointcut's answer may differ from that on the source.

export const withoutPlugin = 'BUNDLED_WITHOUT_PLUGIN';

/** Folders that compilers write to, and that are not among those below which a package begins. */
const outputFolder = /(?:^|[\\/|])(?:out|output|target|bin|compiled|esm|cjs|es)(?:$|[\\/|])/;

/** An advisor, an introduction, or only the pointcut of one. */
interface Selecting {
  readonly pointcut: PointcutLike;
}

/** The names that an advisor's pointcut uses. */
export function mentionsOf(part: Selecting): Mention[] {
  return namesIn(selectorOf(part)).filter(({ name }) => name !== '' && name !== '*');
}

/** What the pointcut asks of the class that bundling has lost, if anything. */
export function lossOf(plan: ClassPlan, part: Selecting): 'name' | 'package' | undefined {
  const bundling = bundlingWithoutPlugin(plan.type);
  if (bundling === 'none') return undefined;
  const usesName =
    mentionsOf(part).some(({ kind }) => kind === 'class' || kind === 'bean') ||
    plan.matches.some(({ advisor }) => advisor === part && checksOf(advisor)?.usesClassNames);
  if (usesName && looksRenamed(plan.type, bundling)) return 'name';
  return readsFilePackage(plan, part) ? 'package' : undefined;
}

function bundlingWithoutPlugin(type: ClassInfo): Bundling {
  const isDescribed =
    type.class === undefined || builtFactsOf(type.prototypes.at(-1) as object) !== undefined;
  // With the plugin in use, a class from no known file is that of a library which was left out of the bundle.
  const isExternal = isBuiltWithPlugin() && type.origin === undefined;
  return isDescribed || isExternal ? 'none' : bundlingOf(type, true);
}

export function buildProblems(plan: ClassPlan, parts: readonly AspectPart[]): Problem[] {
  const { type } = plan;
  if (parts.length === 0) return [];
  if (bundlingWithoutPlugin(type) === 'none') return outputFolderProblems(type, parts);
  // Where the package is `''`, a pointcut that misses is reported as UNKNOWN_PACKAGE.
  const isReported = (part: AspectPart): boolean =>
    lossOf(plan, part) === 'package' &&
    type.packageName === '' &&
    !plan.matches.some(({ advisor }) => advisor === part);
  const part = parts.find((one) => lossOf(plan, one) !== undefined && !isReported(one));
  if (part === undefined) return [];
  const message =
    `The advice on ${selectorOf(part).text} depends on the ${lossOf(plan, part)} of the class ${type.name}, which bundling has lost. ` +
    'Build with the plugin from heddle/build, or with heddle/loader: see docs/deploying.md.';
  return [{ code: withoutPlugin, topic: withoutPlugin, message }];
}

function readsFilePackage(plan: ClassPlan, part: Selecting): boolean {
  const before = filePackageReads.count;
  const test = selectorOf(part).forClass(plan.type);
  if (typeof test !== 'boolean') for (const { method } of plan.listMembers()) test(method);
  return filePackageReads.count > before;
}

/** A class in `out/admin` has the package `shop.out.admin`, which a pointcut on `shop.admin` misses. */
function outputFolderProblems(type: ClassInfo, parts: readonly AspectPart[]): Problem[] {
  // The file's path is looked at first, since working out a package reads package.json.
  if (!outputFolder.test(type.origin ?? '')) return [];
  const named = parts.flatMap(mentionsOf).flatMap(({ kind, name }) => (kind === 'package' ? name : []));
  if (named.length === 0) return [];
  const segments = type.packageName.split('.');
  const at = segments.findIndex((segment, index) => index > 0 && outputFolder.test(segment));
  if (at < 0) return [];
  const covers = (name: string, path: readonly string[]): boolean =>
    `${path.join('.')}.`.startsWith(`${name}.`);
  const meant = named.find((name) => !covers(name, segments) && covers(name, segments.toSpliced(at, 1)));
  if (meant === undefined) return [];
  const message = `A pointcut names the package ${meant}, but ${type.name} is in ${type.packageName}, because it runs from the folder ${segments[at]}/. Compile straight into dist/, lib/ or build/, or mark the class with @Package.`;
  return [{ code: 'OUTPUT_FOLDER', topic: `${meant} in ${segments[at]}`, message }];
}
