import type { ReceivedSpan } from './receiver.js';

const width = 32;

/** Each trace as indented rows, with a bar for when each span ran. */
export function waterfalls(spans: readonly ReceivedSpan[], block = '█'): string[] {
  const childrenOf = (id: string | undefined): ReceivedSpan[] =>
    spans.filter((span) => span.parent === id).sort((a, b) => a.start - b.start);
  return childrenOf(undefined).map((root) => {
    const column = (time: number): number =>
      Math.round(((time - root.start) / (root.end - root.start)) * width);
    const rows = (span: ReceivedSpan, depth: number): string[] => {
      const from = Math.min(Math.max(column(span.start), 0), width - 1);
      const bar = ' '.repeat(from) + block.repeat(Math.max(Math.min(column(span.end), width) - from, 1));
      const label = `${'  '.repeat(depth)}${span.name}${span.failed ? ' ✗' : ''}`;
      const quickCalls = span.attributes['heddle.quick_calls'];
      const omitted = span.attributes['heddle.omitted_calls'] as string[] | undefined;
      const note = `${quickCalls ? `quick calls: ${Number(quickCalls)}, ` : ''}left out: ${omitted?.join(', ')}`;
      const chart = omitted ? `${bar.padEnd(width)}  ${note}` : bar;
      const row = `${label.padEnd(44)} ${(span.end - span.start).toFixed(1).padStart(6)} ms  ${chart}`;
      return [row, ...childrenOf(span.id).flatMap((child) => rows(child, depth + 1))];
    };
    return rows(root, 0).join('\n');
  });
}
