/** Pages with 100,000 certificates and a million events, beside the same with a hundredth of that. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Role } from "@/lib/server/access/principal";
import { Server } from "@/testing/server";
import { type Estate, makeEstate } from "./estate";
import { alternate, type Benchmark, compare } from "./measure";

const PAGES: readonly (readonly [name: string, path: string, role?: Role])[] = [
  ["Home page", "/"],
  ["Home page, as a viewer", "/", "viewer"],
  ["Search, by a host name", "/certificates?q=host-777.team"],
  ["Search, by a word that all have", "/certificates?q=example"],
  ["Keystore page", "/keystores/ID"],
  ["Audit page", "/audit"],
  ["Audit page, as a viewer", "/audit", "viewer"],
  ["Audit page, one keystore's events", "/audit?object=ID"],
  ["Audit page, refusals", "/audit?outcome=refused"],
];

const MEMORY_MIB = 400;

async function startConsole(dataDir: string, estate: Estate) {
  const server = await Server.start({ KEYLOFT_DATA_DIR: dataDir, KEYLOFT_LOG_LEVEL: "info" });
  async function time(path: string, role: Role): Promise<number> {
    const started = performance.now();
    const response = await fetch(server.url + path.replace("ID", estate.keystoreId), {
      headers: { cookie: estate.cookies[role] },
      redirect: "error",
    });
    if (!(await response.text()).includes("<tbody><tr")) throw new Error(`${path} shows no rows.`);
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
    if (process.platform !== "linux")
      return yield "Skipped the server's memory, which is read from /proc.";
    const peak =
      Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${large.server.pid}/status`, "utf8"))?.[1]) /
      1024;
    yield {
      work: "The server's peak memory over those pages, against the limit",
      unit: "MiB",
      ...compare([[peak, MEMORY_MIB]]),
      target: { atMost: 1 },
    };
  } finally {
    await Promise.all([large.server.stop(), small.server.stop()]);
  }
};
