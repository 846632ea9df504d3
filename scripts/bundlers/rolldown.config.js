import { heddleVite } from 'heddle/build';
import { defineConfig } from 'rolldown';

export default defineConfig({
  input: 'src/main-await.ts',
  platform: 'node',
  plugins: [heddleVite()],
  output: { dir: 'dist/rolldown', minify: true },
});
