import js from '@eslint/js';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import importX from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

// A folder imports only from the rows above its own.
const rows = [
  ['errors'],
  ['platform'],
  ['metadata'],
  ['pointcut'],
  ['advice'],
  ['aspect'],
  ['plan'],
  ['weaving'],
  ['diagnosis'],
  ['hosts'],
  ['index.ts'],
  ['ready-aspects'],
  ['context'],
  ['inspect', 'testing'],
  ['cli', 'build'],
];
const paths = (names) => names.map((name) => `./src/${name}`);
const layering = [
  ...rows.slice(0, -1).map((row, index) => ({
    target: paths(row),
    from: paths(rows.slice(index + 1).flat()),
    message: 'A folder imports only from the layers above it: see docs/architecture.md.',
  })),
  {
    target: './src/ready-aspects',
    from: './src',
    except: [
      './ready-aspects',
      './index.ts',
      './errors',
      './platform',
      './advice/advisor-checks.ts',
      './metadata/declarations.ts',
      './pointcut/composable.ts',
    ],
    message:
      'Ready aspects are written against the public API alone, and share only errors/, platform/, advisor-checks.ts, declarations.ts and composable.ts.',
  },
];

export default defineConfig(
  { ignores: ['**/dist/', '**/.tmp/', 'coverage/', 'reference/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  // TypeScript reports unknown names, and knows Node's globals.
  { rules: { 'no-undef': 'off' } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createTypeScriptImportResolver()],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true, includeTypes: true }],
      'import-x/no-restricted-paths': ['error', { basePath: import.meta.dirname, zones: layering }],
      // A user's error passes through advice as the same value, whatever it is.
      '@typescript-eslint/prefer-promise-reject-errors': 'off',
    },
  },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/hosts/**', 'src/context/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex: '^(inversify|@inversifyjs/|@nestjs/)',
              message: 'Only hosts/ and context/ know a container.',
            },
          ],
        },
      ],
    },
  },
  {
    // What the `heddle` entry point loads must also run in a browser.
    files: ['src/{errors,metadata,pointcut,advice,aspect,plan,weaving,diagnosis,hosts}/**', 'src/index.ts'],
    rules: {
      'no-restricted-globals': ['error', 'process', 'Buffer', 'global', 'require', 'setImmediate'],
      'import-x/no-nodejs-modules': 'error',
    },
  },
  {
    files: ['tests/**'],
    // Parameters that only shape a signature, and empty stand-in methods, are what these tests are about.
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', varsIgnorePattern: '^_' }],
    },
  },
);
