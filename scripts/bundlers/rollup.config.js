import commonjs from '@rollup/plugin-commonjs';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { heddleVite } from 'heddle/build';
import esbuild from 'rollup-plugin-esbuild';

export default {
  input: 'src/main-await.ts',
  plugins: [
    heddleVite(),
    esbuild({ minify: true, target: 'es2022' }),
    nodeResolve({ exportConditions: ['node'] }),
    commonjs(),
  ],
  output: { dir: 'dist/rollup' },
};
