import { readFileSync } from 'node:fs';

/** The fenced blocks of one language in a page. */
export function codeBlocks(page, language) {
  return [...readFileSync(page, 'utf8').matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(
    (match) => match[1],
  );
}
