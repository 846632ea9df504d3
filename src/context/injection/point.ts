import type { ServiceIdentifier } from 'inversify';
import type { InversifyInjection } from '../../hosts/inversify/class-metadata.js';
import { isClass, type Class, type MemberKey } from '../../metadata/classes.js';
import { resolveToken } from '../../metadata/dependency.js';
import type { ValueType } from '../config/convert.js';
import type { Template } from '../config/placeholders.js';
import type { InjectionMetadata } from './injection-decorators.js';

export interface BeanPoint {
  readonly kind: 'bean';
  /** Absent if only the qualifier says what is wanted. */
  readonly id: ServiceIdentifier | undefined;
  readonly isList: boolean;
  readonly required: boolean;
  readonly lazy: boolean;
  readonly qualifier: string | undefined;
  /** Breaks a tie that nothing else does. */
  readonly fieldName: string | undefined;
  readonly inversify: InversifyInjection | undefined;
}

/** One place that receives something. `label` names it in errors. */
export type InjectionPoint = { readonly label: string } & (
  | BeanPoint
  | { readonly kind: 'value'; readonly template: Template; readonly type: ValueType | undefined }
  | { readonly kind: 'name' | 'skipped' }
  | { readonly kind: 'unknown'; readonly fix: string }
);

/** A field, with one point, or a setter, with one for each parameter. */
export interface MemberInjection {
  readonly key: MemberKey;
  readonly isCall: boolean;
  readonly points: readonly InjectionPoint[];
}

/** Everything that may say what one place wants, from the most explicit to the least. */
interface Clues {
  readonly label: string;
  readonly wish: InjectionMetadata;
  readonly inversify?: InversifyInjection | undefined;
  readonly emitted: unknown;
  readonly fieldName?: string | undefined;
  readonly hasDefault?: boolean;
  readonly fix: string;
}

// What TypeScript emits for an interface, a union, a primitive or a function says nothing about a bean.
const vague = new Set<unknown>([Object, Function, Array, Promise, String, Number, Boolean, Symbol, BigInt]);

// Any other class would be constructed from the text, which makes a Set of its letters.
const readable = new Set<unknown>([String, Number, Boolean, BigInt, Array, URL, Date]);

export function meaningfulType(emitted: unknown): Class | undefined {
  return isClass(emitted) && !vague.has(emitted) ? emitted : undefined;
}

export function toPoint({
  label,
  wish,
  inversify,
  emitted,
  fieldName,
  hasDefault,
  fix,
}: Clues): InjectionPoint {
  if (wish.kind === 'name') return { kind: 'name', label };
  if (wish.template !== undefined) {
    const type = wish.valueType ?? (emitted === Object ? undefined : (emitted as ValueType | undefined));
    if (type !== wish.valueType && !readable.has(type)) {
      return {
        kind: 'unknown',
        label,
        fix: `Give @Value a function that makes a ${type?.name} of the text.`,
      };
    }
    return { kind: 'value', label, template: wish.template, type };
  }
  if (inversify?.isUnmanaged) return { kind: 'skipped', label };
  const isList = Array.isArray(wish.token) || (wish.token === undefined && inversify?.isMultiple === true);
  const [token] = [wish.token].flat();
  const id = token === undefined ? (inversify?.id ?? meaningfulType(emitted)) : resolveToken(token);
  const qualifier = wish.qualifier ?? (typeof inversify?.name === 'string' ? inversify.name : undefined);
  const isImplicit = wish.kind === undefined && inversify?.id === undefined;
  if (id === undefined && qualifier === undefined) {
    if (hasDefault && isImplicit) return { kind: 'skipped', label };
    return {
      kind: 'unknown',
      label,
      fix: emitted === Array ? "An array's element type is erased: write @Autowired([TheClass])." : fix,
    };
  }
  const required = wish.required ?? !(inversify?.optional === true || (hasDefault === true && isImplicit));
  return {
    kind: 'bean',
    label,
    id,
    isList,
    required,
    lazy: wish.lazy ?? false,
    qualifier,
    fieldName,
    inversify,
  };
}
