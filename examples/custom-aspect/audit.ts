import {
  AfterReturning,
  AfterThrowing,
  Aspect,
  Component,
  createAnnotation,
  Pointcut,
  type JoinPoint,
} from 'heddle';

/** `subject` is the position of the argument that the action is about. */
export const Audited = createAnnotation<{ action: string; subject?: number }>('Audited', {
  targets: ['method'],
});

@Component()
export class AuditLog {
  readonly entries: string[] = [];
}

@Aspect({ order: 10, inject: [AuditLog] })
export class AuditAspect {
  constructor(private readonly log: AuditLog) {}

  @Pointcut('@annotation(Audited)')
  audited(): void {}

  @AfterReturning('audited()')
  succeeded(call: JoinPoint): void {
    this.record(call, 'done');
  }

  @AfterThrowing('audited()', { errorType: Error })
  failed(call: JoinPoint, error: Error): void {
    this.record(call, `failed (${error.message})`);
  }

  private record(call: JoinPoint, outcome: string): void {
    for (const { action, subject = 0 } of call.annotations(Audited)) {
      this.log.entries.push(`${action} ${call.args[subject]}: ${outcome}`);
    }
  }
}
