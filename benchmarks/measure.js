/** Nanoseconds per operation: the median of several batches of about 40 ms, after warming up. */
export async function nanosecondsPer(runBatch) {
  const time = async (size) => {
    const start = process.hrtime.bigint();
    const operations = await runBatch(size);
    return { elapsed: Number(process.hrtime.bigint() - start), operations };
  };
  let size = 1;
  for (const warmUntil = performance.now() + 400; performance.now() < warmUntil;) {
    if ((await time(size)).elapsed < 30e6) size = Math.ceil(size * 1.5);
  }
  const samples = [];
  for (let batch = 0; batch < 9; batch++) {
    const { elapsed, operations } = await time(size);
    samples.push(elapsed / operations);
  }
  return median(samples);
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function heapUsed() {
  for (let round = 0; round < 3; round++) gc();
  return process.memoryUsage().heapUsed;
}
