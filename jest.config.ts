import type { Config } from 'jest';

const config: Config = {
  testEnvironment: 'node',
  roots: ['<rootDir>/tests', '<rootDir>/examples'],
  testMatch: ['**/*.test.ts'],
  // Those need PostgreSQL and Redis: see `npm run test:services`.
  testPathIgnorePatterns: ['/node_modules/', '<rootDir>/tests/services/'],
  testTimeout: 60_000,
  extensionsToTreatAsEsm: ['.ts'],
  // Tests import the package by its public names and run against the source.
  moduleNameMapper: {
    '^heddle$': '<rootDir>/src/index.ts',
    '^heddle/aspects$': '<rootDir>/src/ready-aspects/index.ts',
    '^heddle/(sentry|otel)$': '<rootDir>/src/ready-aspects/$1.ts',
    '^heddle/(context|inspect|testing)$': '<rootDir>/src/$1/index.ts',
    '^(\\.{1,2}/.*)\\.js$': ['$1.ts', '$1.js'],
  },
  transform: {
    '\\.ts$': ['ts-jest', { useESM: true, tsconfig: '<rootDir>/tests/tsconfig.json' }],
  },
};

export default config;
