export {
  fakeJoinPoint,
  recordCalls,
  selectedMethods,
  type CallRecorder,
  type RecordedCall,
} from './fakes.js';
export { runAdvice, type AdviceRun } from './run-advice.js';
export type { CallDescription, Proceedings } from './stub-method.js';
