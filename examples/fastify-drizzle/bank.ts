import { eq, sql } from 'drizzle-orm';
import type { PgliteDatabase } from 'drizzle-orm/pglite';
import { Service } from 'heddle';
import { Secured, Transactional, type Transactions } from 'heddle/aspects';
import { Autowired } from 'heddle/context';
import { accounts } from './database.js';
import { CurrentUser } from './security.js';

export class TransferError extends Error {
  readonly statusCode = 409;
}

@Service()
@Secured()
export class Bank {
  @Autowired('tx') private readonly tx!: Transactions<PgliteDatabase>;
  @Autowired(CurrentUser) private readonly user!: CurrentUser;

  async ownAccount() {
    const [account] = await this.tx.db.select().from(accounts).where(eq(accounts.owner, this.user.name));
    return account ?? null;
  }

  @Secured({ roles: ['auditor'] })
  async allAccounts() {
    return this.tx.db.select().from(accounts).orderBy(accounts.owner);
  }

  /** If the second step throws, the first is rolled back. */
  @Transactional()
  async transfer(to: string, amount: number): Promise<void> {
    await this.#add(this.user.name, -amount);
    await this.#add(to, amount);
  }

  async #add(owner: string, amount: number): Promise<void> {
    const balance = sql`${accounts.balance} + ${amount}`;
    const [account] = await this.tx.db
      .update(accounts)
      .set({ balance })
      .where(eq(accounts.owner, owner))
      .returning();
    if (account === undefined) throw new TransferError(`${owner} has no account`);
    if (account.balance < 0) throw new TransferError(`${owner} has too little`);
  }
}
