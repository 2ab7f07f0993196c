/** Pages, start-up and a backup with a million issued certificates, beside the same with a tenth of them. */
import { rmSync } from "node:fs";
import { join } from "node:path";
import { readConfig } from "@/lib/server/base/environment/config";
import { closeRuntime } from "@/lib/server/base/open";
import { openServices } from "@/lib/server/start";
import { Server } from "@/testing/server";
import { bystandersOf } from "./bystanders";
import { bearer, call } from "./client";
import { signInAs } from "./estate";
import { makeLedger } from "./ledger";
import { alternate, type Benchmark, compare, type Row, timed } from "./measure";

const ISSUED = 1_000_000;

const PAGES = [
  ["home page", "/"],
  ["certificates", "/certificates"],
  ["certificates that expire", "/certificates?status=7"],
  ["search by a host name", "/certificates?q=host-00777.east"],
  ["issued certificates", "/issued"],
  ["those that are valid", "/issued?status=valid"],
  ["those that are revoked", "/issued?status=revoked"],
  ["the authority's page", "/authorities/ID"],
] as const;

async function open(dataDir: string, count: number) {
  const { authorityId, token } = await makeLedger(dataDir, count, count / 10);
  await openServices(readConfig({ KEYLOFT_DATA_DIR: dataDir }));
  const cookie = await signInAs("admin");
  await closeRuntime();
  const server = await Server.start({ KEYLOFT_DATA_DIR: dataDir, KEYLOFT_LOG_LEVEL: "info" });
  const backupFile = `${dataDir}.backup`;
  return {
    server,
    bystanders: () => bystandersOf(server, token, cookie),
    page: (path: string) =>
      timed(() => call(server.url + path.replace("ID", authorityId), { cookie })),
    signCrl: () => call(`${server.url}/api/v1/authorities/${authorityId}/crl`, bearer(token), {}),
    async restart(): Promise<number> {
      await server.stop();
      return timed(() => server.start());
    },
    async backUp(): Promise<number> {
      const args = ["backup", backupFile, "--passphrase-stdin"];
      const ms = await timed(() => server.commandBeside(args, "a long enough passphrase"));
      rmSync(backupFile);
      return ms;
    },
  };
}

function row(what: string, pairs: [number, number][], atMost = 2): Row {
  const work = `A million issued, against a tenth: ${what}`;
  return { work, unit: "ms", ...compare(pairs), target: { atMost } };
}

export const million: Benchmark = async function* (folder) {
  const large = await open(join(folder, "large"), ISSUED);
  const small = await open(join(folder, "small"), ISSUED / 10);
  try {
    yield row("start-up", await alternate(3, large.restart, small.restart));
    for (const [name, path] of PAGES) {
      const pairs = await alternate(
        15,
        () => large.page(path),
        () => small.page(path),
      );
      yield row(name, pairs);
    }
    yield row("backup", [[await large.backUp(), await small.backUp()]], 12);

    const during = await large.bystanders();
    yield* await during("a CRL of 100,000 entries", large.signCrl);
    // All have this word, so a late page is found by reading in order.
    yield* await during("a search that reads 200,000 certificates", () =>
      large.page("/certificates?q=example&page=4000"),
    );
    yield* await (
      await small.bystanders()
    )("a backup", small.backUp);
  } finally {
    await Promise.all([large.server.stop(), small.server.stop()]);
  }
};
