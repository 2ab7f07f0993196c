/** What a wrong clock, a long wait or a restore does to CRLs and scheduled work. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { DAY_MS } from "@/lib/pki/base/days";
import { crlNumber } from "@/lib/pki/objects/crl";
import { CA_PASSWORD, hierarchy, publishedCrl } from "@/testing/authorities";
import { freshSettings } from "@/testing/database";
import {
  addPerson,
  publishCrl,
  restoreBackup,
  revokeCertificate,
  saveWebhook,
  signIn,
  turnOnSecondFactor,
  watchServer,
} from "@/testing/edge";
import { serveTcp, serveWebhook, stopServers } from "@/testing/loopback-servers";
import { openServices } from "@/testing/services";
import { attempt, missing, scratchFolder } from "@/testing/tools";
import { totp } from "@/testing/totp";
import { offerSecondFactor } from "../access/accounts/second-factor";
import { principalOfSession } from "../access/accounts/sessions";
import { COMMAND_LINE, stranger } from "../access/principal";
import { raiseCrlAlerts } from "../alerts/crl-expiry";
import { publicFile } from "../authorities/public-files";
import { db } from "../base/db";
import { readConfig } from "../base/environment/config";
import { closeRuntime } from "../base/open";
import { jobStatuses, startScheduler } from "../base/scheduler";
import { readMetrics } from "../inventory/metrics";
import { readOverview } from "../inventory/tasks/overview";
import { refreshCrls } from "../revocation/jobs";
import { WIRING } from "../start";
import { createBackup } from "./backup/backup";

beforeEach(async () => {
  await openServices(await freshSettings());
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true });
});
afterEach(async () => {
  vi.useRealTimers();
  stopServers();
  await closeRuntime();
});

const moveClock = (days) => vi.setSystemTime(Date.now() + days * DAY_MS);

/** Runs a real scheduler until each of the product's jobs has had a turn. */
async function runEveryJob() {
  const waiting = new Set(WIRING.jobs);
  const jobs = WIRING.jobs.map((job) => ({
    ...job,
    run: (signal) => job.run(signal).finally(() => waiting.delete(job)),
  }));
  const stop = startScheduler(jobs);
  await vi.waitUntil(() => waiting.size === 0, { timeout: 60_000 }).finally(stop);
}

/** What OpenSSL says of `issued` against the published CRL, by a clock that is `slowSeconds` behind ours. */
async function verdict(authorityId, issued, slowSeconds = 0) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "crl.pem"), (await publicFile(authorityId, "crl.pem")).bytes);
  writeFileSync(join(cwd, "chain.pem"), issued.chain);
  const at = Math.floor(Date.now() / 1000) - slowSeconds;
  const args = `verify -attime ${at} -crl_check -CRLfile crl.pem -CAfile chain.pem`.split(" ");
  const { stdout, stderr } = attempt("openssl", args, { cwd, input: issued.certificate });
  return stdout + stderr;
}

describe.skipIf(missing("openssl"))("a CRL", () => {
  it("is valid for a client whose clock is slow", async () => {
    const { id, issue } = await hierarchy();
    expect(await verdict(id, await issue(), 240)).toBe("stdin: OK\n");
  });

  it("is signed anew once a clock that was a year ahead is put right, and from then on in time", async () => {
    const { operator, id, rootId, issue } = await hierarchy();
    const [good, bad] = [await issue(), await issue()];
    moveClock(365);
    await revokeCertificate(operator, { id: bad.id });
    await publishCrl(COMMAND_LINE, { id: rootId, keystorePassword: CA_PASSWORD });
    await runEveryJob();
    moveClock(-365);
    expect(await verdict(id, good)).toContain("not yet valid");

    await runEveryJob();
    expect(await verdict(id, good)).toBe("stdin: OK\n");
    expect((await publishedCrl(id)).entries[0].revokedAt <= new Date()).toBe(true);
    expect((await readOverview(operator)).tasks).toMatchObject([
      { subjectId: rootId, kind: "crl-not-yet-valid" },
    ]);
    moveClock(8);
    await runEveryJob();
    expect(await verdict(id, good)).toBe("stdin: OK\n");
  });
});

it("leaves no check, lock-out, code or alert waiting for a date that a wrong clock stored", async () => {
  const { admin, issue } = await hierarchy();
  const { sha256 } = await issue({ days: 100 });
  await saveWebhook(admin, {
    channel: "webhook",
    url: (await serveWebhook(Array(20).fill(500))).url,
  });
  const visitor = stranger("127.0.0.1");
  const account = { email: "pat@example.test", password: "correct horse" };
  await addPerson(COMMAND_LINE, { ...account, role: "viewer" });

  moveClock(101);
  const { token } = await signIn(visitor, account);
  const pat = await principalOfSession(token, visitor);
  const { offer, key } = await offerSecondFactor(pat);
  await turnOnSecondFactor(pat, { offer, password: account.password, code: totp(key) });
  for (let n = 0; n < 10; n++)
    await signIn(visitor, { ...account, password: "wrong" }).catch(() => {});
  const { port } = await serveTcp((socket) => socket.destroy());
  await watchServer(COMMAND_LINE, { address: `127.0.0.1:${port}` });
  await runEveryJob();
  expect(await db().certificate.findUnique({ where: { sha256 } })).toMatchObject({
    alertedDays: 0,
  });

  moveClock(-101);
  await runEveryJob();
  await signIn(visitor, { ...account, code: totp(key) });
  expect((await principalOfSession(token, visitor)).role).toBe("stranger");
  expect(await db().certificate.findUnique({ where: { sha256 } })).toMatchObject({
    alertedDays: null,
  });
  const tomorrow = { gt: new Date(Date.now() + DAY_MS) };
  expect([
    await db().job.count({ where: { dueAt: tomorrow } }),
    await db().watchedServer.count({ where: { nextCheckAt: tomorrow } }),
    await db().delivery.count({ where: { nextAttemptAt: tomorrow } }),
  ]).toEqual([0, 0, 0]);
});

it("shows scheduled work as overdue while nothing runs it, or while a CRL cannot be signed", async () => {
  const { admin, id } = await hierarchy();
  const overdue = async () =>
    (await jobStatuses()).filter(({ overdueSince }) => overdueSince).map(({ name }) => name);
  await runEveryJob();
  expect(await overdue()).toEqual([]);
  moveClock(4);
  expect(await overdue()).toEqual(WIRING.jobs.map(({ name }) => name));

  const { sealedKey } = await db().authority.findUnique({ where: { id } });
  await db().authority.update({ where: { id }, data: { sealedKey: new Uint8Array(40) } });
  await runEveryJob();
  expect(await overdue()).toEqual(["refresh-crls"]);
  expect(await readMetrics(admin)).toMatch(
    /^keyloft_scheduled_work_overdue_seconds\{work="refresh-crls"\} 43\d{3}$/m,
  );

  await db().authority.update({ where: { id }, data: { sealedKey } });
  moveClock(Math.max(...WIRING.jobs.map(({ everyMs }) => everyMs)) / DAY_MS + 0.1);
  await runEveryJob();
  expect(await overdue()).toEqual([]);
});

it("tells of an offline root's CRL before it lapses, and never of one that renews itself", async () => {
  const { admin, rootId } = await hierarchy();
  await saveWebhook(admin, { channel: "webhook", url: (await serveWebhook()).url });
  async function after(days) {
    moveClock(days);
    await refreshCrls();
    await Promise.all([raiseCrlAlerts(), raiseCrlAlerts()]);
    const crls = (await readOverview(admin)).tasks.filter(({ list }) => list === "crls");
    return crls.map(({ object, kind }) => `${object.name}: ${kind.replace("crl-", "")}`);
  }
  expect(await after(89)).toEqual([]);
  expect(await after(62)).toEqual(["Acme Root CA: due"]);
  await after(23);
  expect(await after(7)).toEqual(["Acme Root CA: lapsed"]);
  const alerts = await db().alert.findMany({ orderBy: { createdAt: "asc" } });
  expect(alerts.map(({ kind, title }) => `${kind}: ${title}`)).toEqual([
    "crl.expiring: The CRL of Acme Root CA expires within 30 days",
    "crl.expiring: The CRL of Acme Root CA expires within 7 days",
    "crl.expired: The CRL of Acme Root CA has expired",
  ]);
  const labels = `{authority="Acme Root CA",id="${rootId}"}`;
  const nextUpdate = (await publishedCrl(rootId)).nextUpdate.getTime() / 1000;
  expect(await readMetrics(admin)).toContain(
    `keyloft_crl_next_update_timestamp_seconds${labels} ${nextUpdate}\n`,
  );
  expect(await readMetrics(admin)).toContain(`keyloft_crl_needs_signing${labels} 1\n`);

  await publishCrl(COMMAND_LINE, { id: rootId, keystorePassword: CA_PASSWORD });
  expect(await after(0)).toEqual([]);
});

it.each(["1", String(2n ** 70n)])(
  "never uses a CRL number again after a restore, going on from %s",
  async (start) => {
    const { id } = await hierarchy();
    await db().authority.update({ where: { id }, data: { crlNumber: start } });
    const [file, passphrase] = [join(scratchFolder(), "backup"), "a long backup passphrase"];
    await createBackup(COMMAND_LINE, file, passphrase);
    const numbers = [];
    for (let restores = 0; ; restores++) {
      for (let n = 0; n < 2; n++) {
        await publishCrl(COMMAND_LINE, { id });
        numbers.push(crlNumber(await publishedCrl(id)));
      }
      if (restores === 2) break;
      await closeRuntime();
      const settings = { ...(await freshSettings()), KEYLOFT_LOG_LEVEL: "silent" };
      await restoreBackup(readConfig(settings), file, passphrase);
      await openServices(settings);
    }
    const steps = numbers.slice(1).map((number, index) => number - numbers[index]);
    expect(steps.map((step) => (step > 1n ? "up" : step))).toEqual([1n, "up", 1n, "up", 1n]);
  },
);
