// Stands in for `server-checks.ts` in a browser's bundle. A start-up and `explain` still make those checks.
export const buildProblemsNow = (): never[] => [];
export const bypassesNow = (): never[] => [];
