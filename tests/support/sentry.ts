export const sentryPackages = ['sentry-node-9', 'sentry-node-10', '@sentry/node'];

/** The environment of a child process in which `@sentry/node` is that package. */
export const withSentry = (name) => ({
  SENTRY_PACKAGE: name,
  NODE_OPTIONS: `--import ${new URL('sentry-version.js', import.meta.url)}`,
});
