import { applyAopMiddleware, before, ComposablePointcut } from 'heddle';
import { Container } from 'inversify';

export const strategies = ['proxy', 'in-place'];
export const everything = new ComposablePointcut();

/** An advisor that lists the signatures of the calls that it saw in `seen`. */
export function watcher(pointcut = everything, options = {}) {
  const seen = [];
  return { ...before(pointcut, (call) => void seen.push(call.signature), options), seen };
}

export function containerWith(aspects, options = {}, containerOptions = {}) {
  const container = new Container(containerOptions);
  const warnings = [];
  const weaver = applyAopMiddleware(container, {
    aspects,
    onWarning: (warning) => warnings.push(warning),
    ...options,
  });
  return { container, weaver, warnings };
}

export const tick = (milliseconds = 0) => new Promise((resolve) => setTimeout(resolve, milliseconds));
