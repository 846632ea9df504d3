/** It has no decorator, and so no package. */
export abstract class Ledger {
  total(): number {
    return 3;
  }
}
