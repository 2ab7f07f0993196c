/** Uploading a keystore of 50,000 certificates in a browser, and editing one of its entries. */
import assert from "node:assert/strict";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { LIMITS } from "@/lib/pki/base/limits";
import { makeHostKeystore } from "@/testing/host-keystore";
import { KEYLOFT, type Server } from "@/testing/server";
import { bystandersOf } from "./bystanders";
import { bearer, call, canReadPeakMemory, peakMemoryOf } from "./client";
import { againstLimit, type Benchmark, compare, timeCommand } from "./measure";
import { PASSWORD } from "./truststores";
import { timeUpload, withConsole } from "./upload";

const ROUNDS = 3;

/** Its size once the log has been moved into it. */
function databaseSize(server: Server): number {
  const database = new Sqlite(join(server.env.KEYLOFT_DATA_DIR as string, "keyloft.db"));
  const [pages, pageSize] = ["page_count", "page_size"].map((name) =>
    database.pragma(name, { simple: true }),
  );
  database.close();
  return Number(pages) * Number(pageSize);
}

export const largeKeystore: Benchmark = async function* (folder) {
  const file = join(folder, "large.p12");
  writeFileSync(file, await makeHostKeystore(0, LIMITS.entries));
  const listing = [
    process.execPath,
    KEYLOFT,
    "-list",
    "-v",
    "-keystore",
    file,
    "-storepass",
    PASSWORD,
  ];

  const times: [number, number][] = [];
  const peaks: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const listed = timeCommand(listing, folder);
    yield* withConsole(join(folder, `data-${round}`), async function* (server, page) {
      times.push([await timeUpload(page, file), listed]);
      if (canReadPeakMemory) peaks.push(peakMemoryOf(server.pid));
      if (round < ROUNDS - 1) return;
      const work = "Upload of 50,000 certificates, against `keyloft -list -v`";
      yield { work, unit: "ms", ...compare(times), target: { atMost: 2 } };
      if (canReadPeakMemory)
        yield againstLimit("The server's peak memory in it", "MiB", Math.max(...peaks), 500);
    });
  }

  yield* withConsole(join(folder, "data"), async function* (server, page) {
    const cookies = await page.context().cookies();
    const token = server.token();
    const during = await bystandersOf(
      server,
      token,
      cookies.map(({ name, value }) => `${name}=${value}`).join("; "),
    );
    yield* await during("that upload", () => timeUpload(page, file));

    const entries = `${server.url}/api/v1${new URL(page.url()).pathname}/entries`;
    const rename = (alias: string) =>
      call(
        `${entries}/${alias}`,
        bearer(token),
        { newAlias: `${alias}-old`, password: PASSWORD },
        "PATCH",
      );
    const before = databaseSize(server);
    await rename("host-7");
    const grown = databaseSize(server) - before;
    assert(grown > 0);
    yield {
      work: "The database's growth on renaming one entry, against the file's size",
      unit: "KiB",
      ...compare([[grown / 1024, statSync(file).size / 1024]]),
      target: { atMost: 1.1 },
    };
    yield* await during("such an edit", () => rename("host-8"));
  });
};
