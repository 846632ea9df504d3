export type { Finding } from '../errors/finding.js';
export type { ClauseAnswer } from '../pointcut/reasons.js';
export {
  explain,
  type AdviceAnswer,
  type AdviceReport,
  type BeanReport,
  type Explanation,
  type MethodExplanation,
  type MethodReport,
} from './explain.js';
export { formatExplanation, type Format } from './format.js';
