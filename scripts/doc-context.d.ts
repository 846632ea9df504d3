// The names that the manual's examples take as given.
declare class Cart {
  total: number;
}
declare class Orders {
  place(cart: Cart): Promise<{ id: number }>;
}
declare abstract class Gateway {
  abstract pay(): Promise<void>;
}
declare class AuditLog {
  write(...parts: unknown[]): void;
}
declare const Audited: import('heddle').Annotation<{ action: string }>;
declare const audit: import('heddle').Advisor;
declare const timer: import('heddle').Advisor;
declare const weaver: import('heddle').Weaver;
declare const container: import('inversify').Container;
declare const knex: import('knex').Knex;
declare const session: import('node:async_hooks').AsyncLocalStorage<{ name: string; roles: string[] }>;
