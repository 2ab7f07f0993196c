/** Renewals followed to a real TLS server, with the clock moved by hand. */
import { createServer } from "node:tls";
import { afterEach, expect, test, vi } from "vitest";
import { hierarchy } from "@/testing/authorities";
import * as edge from "@/testing/edge";
import { PASSWORD as password, sample } from "@/testing/keystores";
import { listen, stopServers } from "@/testing/loopback-servers";
import { signedIn, useServices } from "@/testing/services";
import { raiseStillServedAlerts } from "../../alerts/still-served";
import { db } from "../../base/db";
import { checkDueServers } from "../../servers/recheck";
import { renewEntry, renewEntryInput } from "../renew-entry";
import { followRenewals } from "./following";
import {
  listEntriesOfServer,
  listProgress,
  listStaleServers,
  tieServer,
  untieServer,
} from "./served";
import { recordVisit } from "./visits";

useServices();
afterEach(() => {
  stopServers();
  vi.useRealTimers();
});

const HOUR = 3600;

/** Lets time pass, and runs each job as the scheduler would have. */
async function after(seconds: number) {
  vi.setSystemTime(Date.now() + seconds * 1000);
  for (const job of [followRenewals, checkDueServers, followRenewals, raiseStillServedAlerts])
    await job();
}

const alerts = () => db().alert.findMany({ where: { kind: "server.stale" } });

async function shop() {
  const { admin, id: authorityId } = await hierarchy();
  const { id } = await edge.createEmptyKeystore(admin, { name: "Shop", password });
  const entry = { id, password, alias: "web" };
  await edge.generateStoredKeyPair(admin, { ...entry, subject: "CN=shop.test" });
  const tls = createServer((socket) => socket.on("error", () => {}).end());
  const reload = async () => {
    const { bytes } = await edge.downloadKeystore(admin, { id });
    tls.setSecureContext({ pfx: bytes, passphrase: password });
    return bytes;
  };
  const first = await reload();
  const { address, stop } = await listen(tls);
  const server = await edge.watchServer(admin, { address, everyMinutes: 7 * 24 * 60 });
  const fields = { ...entry, authorityId, names: "shop.test" };
  return {
    admin,
    id,
    tie: { id, alias: "web", server },
    reload,
    stop,
    revert: () => tls.setSecureContext({ pfx: first, passphrase: password }),
    presentAnother: () =>
      tls.setSecureContext({ key: sample("server.key"), cert: sample("server.pem") }),
    async renew() {
      vi.setSystemTime(Date.now() + 1000);
      await renewEntry(admin, renewEntryInput.parse(fields));
    },
    presenting: async () =>
      (await listProgress(admin, id)).flatMap(({ alias, servers }) =>
        servers.map(({ presenting }) => `${alias} ${presenting}`),
      ),
  };
}

test("a renewal is followed through renewed, fetched and served, well before the next check", async () => {
  const { admin, id, renew, reload, presenting } = await shop();
  const token = { id: "token", name: "web" };
  const fetches = (revision: number) =>
    recordVisit({ keystoreId: id, token, name: "a", address: "", sha256: `${revision}`, revision });
  await fetches(2);
  expect(await presenting()).toEqual(["web current"]);

  await renew();
  expect(await listProgress(admin, id)).toMatchObject([
    { renewal: { revision: 3 }, hosts: 1, fetched: 0, servers: [{ presenting: "old" }] },
  ]);
  await after(5 * HOUR);
  vi.setSystemTime(Date.now() + 1000);
  await fetches(3);
  await after(1);
  expect(await listProgress(admin, id)).toMatchObject([
    { fetched: 1, servers: [{ presenting: "old", checkedAt: new Date() }] },
  ]);
  await reload();
  await after(5);
  expect(await presenting()).toEqual(["web current"]);
  await after(48 * HOUR);
  expect(await alerts()).toEqual([]);
});

test("one alert comes a day after the first renewal that a server missed", async () => {
  const { admin, id, renew, reload, revert, presenting } = await shop();
  await renew();
  await after(12 * HOUR);
  await renew();
  await after(11 * HOUR);
  expect([await presenting(), await alerts()]).toEqual([["web old"], []]);
  await after(HOUR);
  await after(48 * HOUR);
  expect(await alerts()).toMatchObject([
    {
      title: expect.stringMatching(/^localhost:\d+ still/),
      content: expect.stringContaining("Shop"),
    },
  ]);
  expect(await listStaleServers(admin)).toMatchObject([{ keystoreId: id, alias: "web" }]);

  await reload();
  await after(7 * 24 * HOUR);
  expect(await listStaleServers(admin)).toEqual([]);
  revert();
  await after(7 * 24 * HOUR);
  expect(await alerts()).toHaveLength(1);
});

test("a restricted keystore is named neither in the alert nor to others", async () => {
  const { admin, id, tie, renew } = await shop();
  await edge.restrictKeystore(admin, { id, restricted: true });
  await renew();
  await after(25 * HOUR);
  const [alert] = await alerts();
  expect(alert.title + alert.content).not.toMatch(new RegExp(`Shop|web|${id}`));
  const outsider = await signedIn("operator");
  expect(await listStaleServers(outsider)).toEqual([]);
  expect(await listEntriesOfServer(outsider, tie.server)).toEqual([]);
  expect(await listEntriesOfServer(admin, tie.server)).toMatchObject([
    { keystoreName: "Shop", alias: "web", presenting: "old", stale: true },
  ]);
  await expect(listProgress(outsider, id)).rejects.toThrow("no such keystore");
  await expect(untieServer(outsider, tie)).rejects.toThrow("no such keystore");
});

test("a server that is down during the extra checks raises no alert", async () => {
  const { renew, stop } = await shop();
  await renew();
  stop();
  await after(1);
  await after(10);
  expect(await db().watchedServer.findMany()).toMatchObject([{ failures: 0 }]);
  await after(25 * HOUR);
  expect(await db().alert.count()).toBe(0);
});

test("a server with another certificate raises the alert only if it was tied by choice", async () => {
  const { admin, tie, renew, presentAnother, presenting } = await shop();
  await after(1);
  presentAnother();
  await renew();
  await after(25 * HOUR);
  expect([await presenting(), await alerts()]).toEqual([["web other"], []]);
  await tieServer(admin, tie);
  await after(1);
  expect(await alerts()).toHaveLength(1);
  await expect(tieServer(admin, { ...tie, alias: "absent" })).rejects.toThrow("no such key");
});

test("an untied server stays so, through a rename, and ties go with their entry", async () => {
  const { admin, id, tie, presenting } = await shop();
  await untieServer(admin, tie);
  await edge.renameStoredEntry(admin, { id, from: "web", alias: "www" });
  await after(1);
  expect(await presenting()).toEqual([]);
  await tieServer(admin, { ...tie, alias: "www" });
  expect(await presenting()).toEqual(["www current"]);
  await edge.deleteStoredEntries(admin, { id, alias: "www" });
  await after(1);
  expect(await db().serverTie.count()).toBe(0);
});
