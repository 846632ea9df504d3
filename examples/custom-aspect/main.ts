import { bootstrap } from 'heddle/context';
import { Accounts } from './accounts.js';
import { AuditAspect, AuditLog } from './audit.js';

await using app = await bootstrap({ components: [Accounts, AuditLog], aspects: [AuditAspect], strict: true });

await app.get(Accounts).open('ada');
await app
  .get(Accounts)
  .close('fraud', 'bob')
  .catch(() => {});
console.log(app.get(AuditLog).entries.join('\n'));
