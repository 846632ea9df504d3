import { z } from 'zod';

// The sections of config/application.yaml. A variable such as HTTP_PORT overrides a key, and all are checked at start-up.

export const HttpSettings = z.object({ port: z.number().int().min(0).max(65_535) });
export type HttpSettings = z.infer<typeof HttpSettings>;

export const OrderSettings = z.object({ maxQuantity: z.number().int().positive() });
export type OrderSettings = z.infer<typeof OrderSettings>;

export const CacheSettings = z.object({ ttl: z.number().positive() });
export type CacheSettings = z.infer<typeof CacheSettings>;
