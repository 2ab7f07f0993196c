/** Whole ACME orders over HTTPS, each with a real http-01 validation: Keyloft beside Pebble. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { AcmeClient, csrFor, type Responder, startResponder } from "@/testing/acme-client";
import { startAcmeProcess } from "@/testing/acme-process";
import { startNameServer, startPebble } from "@/testing/pebble";
import { alternate, type Benchmark, compare, isInstalled } from "./measure";

const CLIENTS = 8;
const ROUND_MS = 3000;
/** After this, a round whose clients are still waiting is given up. */
const STALLED_MS = ROUND_MS + 5000;

interface Job {
  readonly names: string[];
  readonly csr: string;
}

async function makeJob(_: unknown, n: number): Promise<Job> {
  const names = [`host-${n}.example.test`];
  return { names, csr: await csrFor(names) };
}

/** Each client has an account of its own, and places one order after another. */
async function runRound(directory: string, ca: string, responder: Responder, jobs: readonly Job[]) {
  const clients = [];
  while (clients.length < CLIENTS) {
    const client = await AcmeClient.open(directory, { ca });
    await client.register();
    clients.push(client);
  }
  let count = 0;
  const started = performance.now();
  async function work(client: AcmeClient): Promise<void> {
    while (performance.now() - started < ROUND_MS) {
      const { names, csr } = jobs[count++ % jobs.length] as Job;
      assert.match(await client.obtain(names, responder, { csr }), /^-----BEGIN CERTIFICATE/);
    }
  }
  const finished = Promise.all(clients.map(work)).then(() => true);
  const stalled = !(await Promise.race([finished, sleep(STALLED_MS, false, { ref: false })]));
  responder.requests = [];
  return { count, stalled, perSecond: (count * 1000) / (performance.now() - started) };
}

export const acme: Benchmark = async function* (folder) {
  if (!isInstalled("pebble", "-h"))
    return yield "Skipped ACME: Pebble is not installed (Debian's package pebble).";
  const jobs = await Promise.all(Array.from({ length: 500 }, makeJob));
  const [names, responder] = [await startNameServer(), await startResponder()];
  const { server, directory, tlsRoot } = await startAcmeProcess(
    {
      KEYLOFT_DATA_DIR: join(folder, "data"),
      KEYLOFT_LOG_LEVEL: "info",
      KEYLOFT_ACME_RESOLVER: names.address,
      KEYLOFT_ACME_HTTP_PORT: String(responder.port),
    },
    {
      allowedNames: "example.test",
      requireExternalAccount: false,
      orderLimit: 100_000,
      accountLimit: 1000,
    },
  );
  let ordered = 0;
  async function ours(): Promise<number> {
    const { count, stalled, perSecond } = await runRound(directory, tlsRoot.pem, responder, jobs);
    assert.ok(!stalled, "Keyloft left an order unanswered.");
    ordered += count;
    return perSecond;
  }
  /** A new Pebble for each round, so that what it keeps in memory never slows it. */
  async function peer(triesLeft = 10): Promise<number> {
    const pebble = await startPebble({ resolver: names.address });
    const own = await startResponder(pebble.httpPort);
    const { stalled, perSecond } = await runRound(
      pebble.directory,
      pebble.tlsRoot.pem,
      own,
      jobs,
    ).finally(() => Promise.all([pebble.stop(), own.stop()]));
    if (!stalled) return perSecond;
    // Under concurrent orders Pebble sometimes stops answering. Such a round must not count against it.
    assert.ok(triesLeft > 1, "Pebble stopped answering in every try.");
    return peer(triesLeft - 1);
  }
  try {
    const pairs = await alternate(5, ours, peer);
    const stored = server.sql(`SELECT count(*) AS n FROM "AcmeOrder" WHERE "issuedId" IS NOT NULL`);
    assert.deepEqual(stored, [{ n: ordered }]);
    const work = `Whole ACME orders, ${CLIENTS} clients, against Pebble`;
    yield { work, unit: "/s", ...compare(pairs), target: { atLeast: 0.5 } };
  } finally {
    await Promise.all([server.stop(), names.stop(), responder.stop()]);
  }
};
