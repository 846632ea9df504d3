import { advisorName, before, type Advisor } from '../../advice/advisor.js';
import type { JoinPoint } from '../../advice/join-point.js';
import { isAdvice, type AspectPart } from '../../aspect/resolve-aspects.js';
import { someOf, type Problem } from '../../errors/finding.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { handledAnnotations, requiredAnnotations } from '../../plan/method-plan.js';
import { verdictOn } from '../../pointcut/selector.js';
import { toSelector } from '../../pointcut/to-selector.js';
import type { AspectWeaver } from '../../weaving/weaver.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { isDuring } from '../factory/reentrancy-scope.js';

interface EarlyCall extends Pick<JoinPoint, 'method' | 'type' | 'signature'> {
  /** The aspect bean whose own method made the call, if one did. Nobody expects that aspect's advice there. */
  readonly caller: BeanDefinition | undefined;
}

/**
 * Watches the calls that beans make to each other before all the aspect beans exist, as from a `@PostConstruct`.
 * It refuses a call that would skip a `required` annotation, and remembers the others, to warn of the advice they missed.
 */
export class EarlyCalls {
  /** To be registered until the last aspect bean is. */
  readonly advisor: Advisor;
  readonly #calls = new Map<string, EarlyCall>();

  constructor(
    private readonly weaver: AspectWeaver,
    definitions: readonly BeanDefinition[],
  ) {
    const aspectBeans = definitions.filter((one) => one.makesAspects);
    const onCall = (call: JoinPoint): void => {
      const { method, type, signature } = call;
      const caller = aspectBeans.find(isDuring);
      this.#refuseIfUnhandled(call);
      this.#calls.set(`${type.beanName} ${signature} ${caller?.name}`, { method, type, signature, caller });
    };
    const options = { name: 'start-up check', optional: true, order: Number.MIN_SAFE_INTEGER };
    this.advisor = before({ isRuntime: false, matches: () => true }, onCall, options);
  }

  /** Says which calls so far went without the advice that `aspectBean` has just added. */
  missed(aspectBean: BeanDefinition, added: readonly AspectPart[]): Problem[] {
    const calls = [...this.#calls.values()].filter(({ caller }) => caller !== aspectBean);
    return added.filter(isAdvice).flatMap((advisor) => {
      const signatures = calls.filter((call) => selects(advisor, call)).map(({ signature }) => signature);
      if (signatures.length === 0) return [];
      const message =
        `${someOf(signatures)} ran before ${aspectBean.label} had made its aspect, and so without the advice "${advisorName(advisor)}". ` +
        `Later calls are advised. ${fix}`;
      return { code: 'CALLED_BEFORE_ASPECT', message };
    });
  }

  #refuseIfUnhandled(call: JoinPoint): void {
    const required = [call.method, call.type].flatMap(requiredAnnotations);
    if (required.length === 0) return;
    const advisors = this.weaver.parts.filter(isAdvice).filter((advisor) => selects(advisor, call));
    const unhandled = required.find((one) => !advisors.flatMap(handledAnnotations).includes(one));
    if (unhandled === undefined) return;
    throw new HeddleError(
      'UNHANDLED_ANNOTATION',
      `${call.signature} is marked @${unhandled.name}, and is called before an @AspectBean has made an aspect that handles it. ${fix}`,
    );
  }
}

const fix =
  'The call comes from an @AspectBean method, or from the creation of a bean that one needs. Make it in the start() of a @Lifecycle bean, or inject that bean with @Lazy().';

function selects({ pointcut }: Advisor, { method, type }: Pick<JoinPoint, 'method' | 'type'>): boolean {
  return verdictOn(toSelector(pointcut, 'bootstrap'), method, type) !== false;
}
