/** `npm run bench [-- NAME...]` prints a Markdown table. It reports a missed target, and never fails on one. */
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { acme } from "./acme";
import { commands } from "./commands";
import { firstStart } from "./first-start";
import { largeKeystore } from "./large-keystore";
import { libraries } from "./libraries";
import type { Benchmark, Row } from "./measure";
import { million } from "./million";
import { ocsp } from "./ocsp";
import { pages } from "./pages";
import { renewal } from "./renewal";
import { revoking } from "./revoking";
import { signing } from "./signing";
import { upload } from "./upload";

const BENCHMARKS: Record<string, Benchmark> = {
  commands,
  signing,
  acme,
  ocsp,
  revoking,
  renewal,
  upload,
  "large-keystore": largeKeystore,
  pages,
  million,
  libraries,
  start: firstStart,
};

function line({ work, unit, ours, peer, ratio, target }: Row): string {
  const amount = (value: number): string => `${Math.round(value).toLocaleString("en-US")} ${unit}`;
  const [goal, met] =
    "atMost" in target
      ? [`at most ${target.atMost}`, ratio <= target.atMost]
      : [`at least ${target.atLeast}`, ratio >= target.atLeast];
  const cells = [work, amount(ours), amount(peer), ratio.toFixed(2), goal, met ? "met" : "MISSED"];
  return `| ${cells.join(" | ")} |`;
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
if (!names.every((name) => Object.hasOwn(BENCHMARKS, name))) {
  console.error(`The benchmarks are: ${Object.keys(BENCHMARKS).join(", ")}.`);
  process.exit(1);
}

const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}`;
console.log(`Node ${process.versions.node}, ${machine}, load ${loadavg()[0]?.toFixed(1)}\n`);
console.log("| Work | Keyloft | Compared with | Median ratio | Target | |");
console.log(`|${" --- |".repeat(6)}`);
const skipped: string[] = [];
for (const name of names) {
  const folder = mkdtempSync(join(tmpdir(), "keyloft-bench-"));
  try {
    for await (const row of (BENCHMARKS[name] as Benchmark)(folder)) {
      if (typeof row === "string") skipped.push(row);
      else console.log(line(row));
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
for (const sentence of skipped) console.log(`\n${sentence}`);
