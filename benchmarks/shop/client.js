// A worker thread that sends the requests, so that they cost the server's thread nothing and Sentry does not trace them.
import assert from 'node:assert/strict';
import { Agent, get } from 'node:http';
import { parentPort, workerData } from 'node:worker_threads';

const { url, expected } = workerData;
const connections = 8;
const agent = new Agent({ keepAlive: true });

function request() {
  return new Promise((resolve, reject) => {
    const sent = get(url, { agent, headers: { 'x-user': 'ada' }, timeout: 10_000 }, (response) => {
      let body = '';
      response.setEncoding('utf8');
      response.on('data', (text) => (body += text));
      response.on('end', () => resolve(`${response.statusCode} ${body}`));
    });
    sent.on('error', reject).on('timeout', () => sent.destroy(new Error('The shop did not answer.')));
  });
}

/** Stops at whichever limit comes first. */
async function sendUpTo(mostRequests, milliseconds) {
  const start = performance.now();
  let requests = 0;
  const send = async () => {
    while (performance.now() - start < milliseconds && requests < mostRequests) {
      requests++;
      assert.equal(await request(), expected);
    }
  };
  await Promise.all(Array.from({ length: connections }, send));
  return { requests, seconds: (performance.now() - start) / 1000 };
}

// The JIT compiler goes by the number of calls, so a slower contender needs longer to warm up.
const warmUp = await sendUpTo(3000, 6000);
const timed = await sendUpTo(20_000, 1000);
agent.destroy();
parentPort.postMessage({
  requests: warmUp.requests + timed.requests,
  perSecond: timed.requests / timed.seconds,
});
