import { readFileSync } from 'node:fs';

const fence = /^```(\w*)\n(.*?)^```$/gms;

/** The fenced blocks of a page, in order. `lead` is the text between a block and the one before it. */
export function blocksOf(page) {
  const text = readFileSync(page, 'utf8');
  let previousEnd = 0;
  return [...text.matchAll(fence)].map(({ 0: whole, 1: language, 2: code, index }) => {
    const lead = text.slice(previousEnd, index).trim();
    previousEnd = index + whole.length;
    return { language, code, lead, line: text.slice(0, index).split('\n').length };
  });
}

/** The fenced blocks of one language in a page. */
export function codeBlocks(page, language) {
  return blocksOf(page)
    .filter((block) => block.language === language)
    .map((block) => block.code);
}

/** A page without its fenced blocks. */
export function proseOf(page) {
  return readFileSync(page, 'utf8').replace(fence, '');
}

/** Whether `block` shows what the block before it prints: it follows at once, or after one paragraph that says "prints". */
export function isOutput(block) {
  if (block?.language !== 'text') return false;
  return block.lead === '' || (/\bprints\b/.test(block.lead) && !block.lead.includes('\n\n'));
}

/** Whether a program's output is what a page shows. Durations in ms may differ, and `…` stands for any part of a line. */
export function outputMatches(printed, shown) {
  const normalize = (text) =>
    text
      .replace(/ *\d+(\.\d+)? ?ms\b/g, ' 0 ms')
      .replace(/ +$/gm, '')
      .trim();
  const pattern = normalize(shown)
    .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
    .replaceAll('…', '.*');
  return new RegExp(`^${pattern}$`).test(normalize(printed));
}
