// Only compiled: with skipLibCheck off, that checks all the declarations of each entry point.
import { applyAopMiddleware } from 'heddle';
import { logging } from 'heddle/aspects';
import { explain } from 'heddle/inspect';
import { otelTracing } from 'heddle/otel';
import { sentryTracing } from 'heddle/sentry';
import { Container } from 'inversify';

export * as build from 'heddle/build';
export * as context from 'heddle/context';
export * as nest from 'heddle/nest';
export * as sentryCore from 'heddle/sentry/core';
export * as testing from 'heddle/testing';

explain(applyAopMiddleware(new Container(), { aspects: [logging(), sentryTracing(), otelTracing()] }));
