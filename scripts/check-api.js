// Compares each entry point's declarations with its report in api/. With --update, rewrites the reports.
import { mkdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
mkdirSync('.tmp/api', { recursive: true });

for (const [path, { types }] of Object.entries(exports).filter(([, entry]) => entry.types)) {
  const name = path === '.' ? 'heddle' : `heddle-${path.slice(2).replace('/', '-')}`;
  const configObject = {
    projectFolder: resolve('.'),
    mainEntryPointFilePath: resolve(types),
    newlineKind: 'lf',
    compiler: {
      overrideTsconfig: {
        compilerOptions: { module: 'NodeNext', target: 'ES2022', types: ['node'], skipLibCheck: true },
        files: [types],
      },
    },
    apiReport: {
      enabled: true,
      reportFileName: name,
      reportFolder: resolve('api'),
      reportTempFolder: resolve('.tmp/api'),
      includeForgottenExports: true,
    },
    messages: {
      extractorMessageReporting: { default: { logLevel: 'none' }, 'ae-undocumented': { logLevel: 'error' } },
    },
  };
  const config = ExtractorConfig.prepare({ configObject, packageJsonFullPath: resolve('package.json') });
  const messageCallback = (message) =>
    void (message.handled = message.category === 'console' && message.logLevel === 'info');
  if (
    !Extractor.invoke(config, { localBuild: process.argv.includes('--update'), messageCallback }).succeeded
  ) {
    console.error(
      `${name} has an undocumented export, or differs from its report. If the change is meant: npm run check:api -- --update`,
    );
    process.exitCode = 1;
  }
}
if (!process.exitCode) console.log('The exports match the reports in api/.');
