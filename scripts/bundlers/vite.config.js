import { heddleVite } from 'heddle/build';
import { defineConfig } from 'vite';

export default defineConfig({
  plugins: [heddleVite()],
  build: { ssr: 'src/main-await.ts', outDir: 'dist/vite', minify: true },
  ssr: { noExternal: true },
});
