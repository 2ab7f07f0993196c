import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { build } from "esbuild";
import { afterEach, expect, it } from "vitest";
import { ROOT } from "@/scripts/project.mjs";
import { hierarchy } from "@/testing/authorities";
import { freshSettings } from "@/testing/database";
import { uploadKeystore, verifyHistory } from "@/testing/edge";
import { javaViews, KEY_PASSWORD, PASSWORD } from "@/testing/keystores";
import { ageingKeystore, manageKeystore } from "@/testing/renewal";
import { auditEvents, openServices } from "@/testing/services";
import { missing, SHORT_RUN_FLAGS } from "@/testing/tools";
import { db, transaction } from "../base/db";
import { closeRuntime } from "../base/open";
import { readRevisionFile } from "../keystores/revision-file";
import { renewDueEntries } from "./unattended";

const KILLS = 100;
const ALIASES = ["a", "b"];

afterEach(closeRuntime);

async function bundleWorker() {
  // Inside the project, where it finds the packages and the migrations.
  const outfile = join(ROOT, "dist/renewal-worker.js");
  await build({
    absWorkingDir: ROOT,
    entryPoints: ["testing/renewal-worker.ts"],
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
  });
  return outfile;
}

it.skipIf(missing("java"))(
  `two instances, killed ${KILLS} times as they renew, lose no key and renew nothing twice`,
  { timeout: 900_000 },
  async () => {
    const settings = await freshSettings();
    await openServices(settings);
    const { admin, id: authorityId } = await hierarchy();
    const file = await ageingKeystore(ALIASES, { format: "jks", keyPassword: KEY_PASSWORD });
    const { id } = await uploadKeystore(admin, { file, name: "app", password: PASSWORD });
    const rule = { newKey: true, keyPassword: KEY_PASSWORD, understood: true };
    await manageKeystore(admin, { id, aliases: ALIASES, authorityId, ...rule });

    const eventsBefore = (await auditEvents()).length;
    const worker = await bundleWorker();
    let kills = 0;
    // Measured, so that the kills are spread over a whole round on a machine of any speed.
    let roundMs = 400;
    async function keepKilling() {
      while (kills < KILLS) {
        const kill = kills++;
        const child = fork(worker, { env: settings, execArgv: SHORT_RUN_FLAGS });
        const ended = once(child, "exit");
        await Promise.race([once(child, "message"), ended]);
        if (kill % 5 === 0) [roundMs] = await Promise.race([once(child, "message"), ended]);
        await sleep((((kill * 37) % 100) / 100) * roundMs);
        child.kill("SIGKILL");
        expect(await ended).toEqual([null, "SIGKILL"]);
      }
    }
    await Promise.all([keepKilling(), keepKilling()]);
    await transaction((tx) =>
      tx.managedEntry.updateMany({
        where: { dueAt: { lte: new Date() } },
        data: { nextTryAt: new Date() },
      }),
    );
    await renewDueEntries();

    const events = (await auditEvents())
      .slice(eventsBefore)
      .filter(({ outcome }) => outcome === "succeeded");
    const count = (action) => events.filter((event) => event.action === action).length;
    const issued = await db().issuedCertificate.findMany({ where: { issuedBy: "scheduler" } });
    expect(count("entry.renew-soon")).toBeGreaterThanOrEqual(KILLS / 10);
    expect(issued).toHaveLength(ALIASES.length + count("entry.renew-soon"));
    expect(issued).toHaveLength(count("certificate.issue") + count("certificate.renew"));
    expect(await db().managedEntry.count({ where: { failures: 0 } })).toBe(ALIASES.length);
    expect(await verifyHistory(admin)).toMatchObject({ whole: true });

    // Java signs with every key of every revision, and each certificate that was issued is in one.
    const revisions = await db().revision.findMany({
      where: { keystoreId: id, number: { gt: 1 } },
    });
    expect(revisions).toHaveLength(count("entry.renew"));
    const files = await Promise.all(
      revisions.map(async ({ number }) => ({ bytes: await readRevisionFile(id, number) })),
    );
    const held = javaViews(files).flatMap((view) =>
      ALIASES.map((alias) => view[alias].split(" ")[1]),
    );
    expect(new Set(held)).toEqual(new Set(issued.map(({ certificateId }) => certificateId)));
  },
);
