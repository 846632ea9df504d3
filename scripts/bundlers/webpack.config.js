import { resolve } from 'node:path';
import { EsbuildPlugin } from 'esbuild-loader';

export default {
  mode: 'production',
  target: 'node20',
  entry: './src/main.ts',
  output: { path: resolve('dist/webpack'), filename: '[name].cjs' },
  resolve: { extensions: ['.ts', '.js'] },
  module: {
    rules: [
      { test: /\.[jt]s$/, enforce: 'pre', loader: 'heddle/loader' },
      { test: /\.ts$/, loader: 'esbuild-loader', options: { target: 'es2022' } },
    ],
  },
  // webpack's own minifier has miscompiled Inversify's `injectable`.
  optimization: { minimizer: [new EsbuildPlugin({ target: 'es2022' })] },
};
