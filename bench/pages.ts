/** Pages with 100,000 certificates and a million events, beside the same with a hundredth of that. */
import assert from "node:assert/strict";
import { join } from "node:path";
import type { Role } from "@/lib/server/access/principal";
import { Server } from "@/testing/server";
import { canReadPeakMemory, peakMemoryOf } from "./client";
import { type Estate, makeEstate } from "./estate";
import { againstLimit, alternate, type Benchmark, compare } from "./measure";

const PAGES: readonly (readonly [name: string, path: string, role?: Role])[] = [
  ["Home page", "/"],
  ["Home page, as a viewer", "/", "viewer"],
  ["Search, by a host name", "/certificates?q=host-777.team"],
  ["Search, by a word that all have", "/certificates?q=example"],
  ["Search, by a word that one in fifty has", "/certificates?q=team-7.east"],
  ["Search, by two common words that none has both of", "/certificates?q=east+west"],
  ["Search, by words that all have in another order", "/certificates?q=test.example"],
  ["Keystore page", "/keystores/ID"],
  ["Audit page", "/audit"],
  ["Audit page, as a viewer", "/audit", "viewer"],
  ["Audit page, one keystore's events", "/audit?object=ID"],
  ["Audit page, refusals", "/audit?outcome=refused"],
];

const FINDS_NOTHING = /q=(east\+west|test\.example)$/;

const MEMORY_MIB = 400;

async function startConsole(dataDir: string, estate: Estate) {
  const server = await Server.start({ KEYLOFT_DATA_DIR: dataDir, KEYLOFT_LOG_LEVEL: "info" });
  async function time(path: string, role: Role): Promise<number> {
    const started = performance.now();
    const response = await fetch(server.url + path.replace("ID", estate.keystoreId), {
      headers: { cookie: estate.cookies[role] },
      redirect: "error",
    });
    const showsRows = (await response.text()).includes("<tbody><tr");
    assert.equal(showsRows, !FINDS_NOTHING.test(path), path);
    return performance.now() - started;
  }
  return { server, time };
}

export const pages: Benchmark = async function* (folder) {
  const [largeDir, smallDir] = [join(folder, "large"), join(folder, "small")];
  const estates = [
    await makeEstate(largeDir, 100_000, 1_000_000),
    await makeEstate(smallDir, 1000, 10_000),
  ] as const;
  const [large, small] = [
    await startConsole(largeDir, estates[0]),
    await startConsole(smallDir, estates[1]),
  ];
  try {
    for (const [name, path, role = "admin"] of PAGES) {
      const pairs = await alternate(
        25,
        () => large.time(path, role),
        () => small.time(path, role),
      );
      yield {
        work: `${name}, against a hundredth of the data`,
        unit: "ms",
        ...compare(pairs),
        target: { atMost: 2 },
      };
    }
    if (!canReadPeakMemory) return yield "Skipped the server's memory, which is read from /proc.";
    const peak = peakMemoryOf(large.server.pid);
    yield againstLimit("The server's peak memory over those pages", "MiB", peak, MEMORY_MIB);
  } finally {
    await Promise.all([large.server.stop(), small.server.stop()]);
  }
};
