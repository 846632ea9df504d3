// With INVERSIFY=6.0, say, the tests and the source get that version: see `npm run test:inversify`.
const version = process.env.INVERSIFY;
const major = version?.split('.')[0];
const olderInversify = version && {
  '^inversify-under-test$': `inversify-${version}`,
  '^inversify$':
    major === '8' ? `inversify-${version}` : `<rootDir>/tests/hosts/versions/inversify-${major}.ts`,
};

export default {
  testEnvironment: 'node',
  roots: ['<rootDir>/tests', '<rootDir>/examples'],
  testMatch: ['**/*.test.ts'],
  // Those need PostgreSQL and Redis: see `npm run test:services`.
  testPathIgnorePatterns: [
    '/node_modules/',
    '<rootDir>/tests/services/',
    ...(version ? [] : ['<rootDir>/tests/hosts/versions/']),
  ],
  testTimeout: 60_000,
  // Jest's default leaves one core free, which on two cores runs the files one after another.
  maxWorkers: '100%',
  extensionsToTreatAsEsm: ['.ts'],
  // Tests import the package by its public names and run against the source.
  moduleNameMapper: {
    ...olderInversify,
    '^heddle$': '<rootDir>/src/index.ts',
    '^heddle/nest$': '<rootDir>/src/hosts/nest/index.ts',
    '^heddle/aspects$': '<rootDir>/src/ready-aspects/index.ts',
    '^heddle/(sentry|otel)$': '<rootDir>/src/ready-aspects/$1.ts',
    '^heddle/sentry/core$': '<rootDir>/src/ready-aspects/sentry-core.ts',
    '^heddle/(build|context|inspect|testing)$': '<rootDir>/src/$1/index.ts',
    '^(\\.{1,2}/.*)\\.js$': ['$1.ts', '$1.js'],
  },
  transform: {
    '\\.ts$': ['ts-jest', { useESM: true, tsconfig: '<rootDir>/tests/tsconfig.json' }],
  },
};
