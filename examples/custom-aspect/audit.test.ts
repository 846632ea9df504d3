import { expect, it } from '@jest/globals';
import { runAdvice, selectedMethods } from 'heddle/testing';
import { Accounts } from './accounts.js';
import { AuditAspect, AuditLog } from './audit.js';

it("records the annotation's action and its subject", async () => {
  const log = new AuditLog();
  await runAdvice(new AuditAspect(log), { type: Accounts, method: 'open', args: ['ada'] });
  expect(log.entries).toEqual(['open ada: done']);
});

it('records a failure, and lets the error through', async () => {
  const [log, error] = [new AuditLog(), new Error('locked')];
  const run = await runAdvice(new AuditAspect(log), {
    type: Accounts,
    method: 'close',
    args: ['fraud', 'bob'],
    throws: error,
  });
  expect([log.entries, run.error]).toEqual([['close bob: failed (locked)'], error]);
});

it('selects only the annotated methods', () => {
  expect(selectedMethods('@annotation(Audited)', Accounts)).toEqual(['open', 'close']);
});
