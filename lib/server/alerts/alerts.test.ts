import { createHmac } from "node:crypto";
import { afterEach, beforeAll, beforeEach, describe, expect, it, vi } from "vitest";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { freshSettings } from "@/testing/database";
import {
  listAlerts,
  readWatchedServer,
  recheckServer,
  restrictKeystore,
  saveEmail,
  saveThresholds,
  saveWebhook,
  sendTestAlert,
  watchServer,
} from "@/testing/edge";
import { serveSmtp, serveTls, serveWebhook, stopServers } from "@/testing/loopback-servers";
import { LOCALHOST, makeCertificate } from "@/testing/openssl-pki";
import { auditEvents, openServices, signedIn } from "@/testing/services";
import { missing } from "@/testing/tools";
import { storeTruststore } from "@/testing/truststores";
import { db } from "../base/db";
import { closeRuntime } from "../base/open";
import { checkDueServers } from "../servers/recheck";
import { CHANNELS } from "./channels/stored-settings";
import { deliverToChannel } from "./delivery";
import { raiseExpiryAlerts } from "./expiry";
import { readAlertSettings } from "./settings";

const deliverDueAlerts = () => Promise.all(CHANNELS.map((channel) => deliverToChannel(channel)));

describe.skipIf(missing("openssl"))("alerts", () => {
  let first, second, settings, admin;
  beforeAll(() => {
    first = makeCertificate("first", { extensions: LOCALHOST });
    second = makeCertificate("<!channel> second", { extensions: LOCALHOST, days: [-1, 20] });
  });
  beforeEach(async () => {
    await openServices((settings = await freshSettings()));
    admin = await signedIn("admin");
    vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true });
  });
  afterEach(async () => {
    vi.useRealTimers();
    stopServers();
    await closeRuntime();
  });

  async function restart() {
    await closeRuntime();
    await openServices(settings);
  }

  /** Lets time pass, then runs each job twice at once, as two instances might. */
  async function after({ days = 0, minutes = 0 }) {
    vi.setSystemTime(Date.now() + (days * 1440 + minutes) * 60_000);
    for (const job of [checkDueServers, raiseExpiryAlerts, deliverDueAlerts])
      await Promise.all([job(), job()]);
  }

  async function webhook(statuses, channel = "webhook") {
    const hook = await serveWebhook(statuses);
    const secret = await saveWebhook(admin, { channel, url: hook.url });
    return { ...hook, secret, bodies: () => hook.requests.map(({ body }) => JSON.parse(body)) };
  }

  const mailSettings = ({ port }) => ({
    host: "127.0.0.1",
    port,
    security: "none",
    from: "keyloft@example.test",
    to: "ops@example.test",
  });

  it("sends exactly one webhook, Slack message and email for a rotated certificate", async () => {
    const [hook, slack, mail, server] = [
      await webhook(),
      await webhook([], "slack"),
      await serveSmtp(),
      await serveTls([first]),
    ];
    await saveEmail(admin, mailSettings(mail));
    const id = await watchServer(admin, { address: server.address });
    await after({ minutes: 61 });
    server.rotate([second]);
    await after({ minutes: 30 });
    expect(hook.requests).toEqual([]);
    await Promise.all([after({ minutes: 31 }), recheckServer(admin, { id })]);
    await restart();
    await after({ minutes: 61 });

    expect(hook.bodies()).toMatchObject([
      {
        type: "server.changed",
        data: {
          previousSha256: fingerprint(first.der),
          certificate: { sha256: fingerprint(second.der) },
        },
      },
    ]);
    const [{ headers, body }] = hook.requests;
    const mac = createHmac("sha256", Buffer.from(hook.secret.slice("whsec_".length), "base64"));
    expect(headers["webhook-signature"]).toBe(
      `v1,${mac.update(`${headers["webhook-id"]}.${headers["webhook-timestamp"]}.${body}`).digest("base64")}`,
    );
    expect(slack.bodies()).toMatchObject([
      {
        text: `${server.address} has a new certificate`,
        blocks: [{ text: { type: "plain_text" } }],
      },
    ]);
    expect(mail.messages).toEqual([
      expect.stringContaining(`Subject: [Keyloft] ${server.address} has a new certificate`),
    ]);
    expect((await readWatchedServer(admin, { id })).history.map(({ name }) => name)).toEqual([
      "<!channel> second",
      "first",
    ]);
  });

  it("falls silent while two certificates take turns", async () => {
    const [hook, server] = [await webhook(), await serveTls([first])];
    await watchServer(admin, { address: server.address });
    for (const next of [second, first, second, first]) {
      server.rotate([next]);
      await after({ minutes: 61 });
    }
    expect(hook.bodies().map(({ data }) => data.certificate.sha256)).toEqual(
      [second, first].map(({ der }) => fingerprint(der)),
    );
  });

  it("announces each threshold once, however many keystores hold the certificate", async () => {
    await storeTruststore(admin, "One", { second, first });
    await storeTruststore(admin, "Two", { second });
    await after({ minutes: 1 });
    const [hook, slack] = [await webhook(), await webhook([], "slack")];
    await saveThresholds(admin, { thresholds: "7; 60 30" });
    for (const days of [0, 1, 13, 1, 6, 1]) await after({ days });
    expect(
      hook.bodies().map(({ type, data }) => [type, data.thresholdDays, data.places.length]),
    ).toEqual([
      ["certificate.expiring", 30, 2],
      ["certificate.expiring", 7, 2],
      ["certificate.expired", 0, 2],
    ]);
    expect(slack.bodies()[0].text).toBe("&lt;!channel&gt; second expires within 30 days");
  });

  it("does not say what a restricted keystore holds", async () => {
    const hook = await webhook();
    await restrictKeystore(admin, {
      id: await storeTruststore(admin, "Payroll", { second }),
      restricted: true,
    });
    await after({ minutes: 1 });
    expect(hook.bodies()).toMatchObject([
      { title: "A certificate in a restricted keystore expires within 30 days" },
    ]);
    expect(hook.requests[0].body).not.toMatch(/second|Payroll/);
  });

  it("tells of an outage once, on the second failure, and retries across a restart", async () => {
    const [hook, server] = [await webhook([500, 302]), await serveTls([first])];
    await watchServer(admin, { address: server.address });
    server.stop();
    await after({ minutes: 61 });
    expect(await db().alert.count()).toBe(0);
    await after({ minutes: 2 });
    expect((await listAlerts(admin, {})).items).toMatchObject([
      { deliveries: [{ deliveredAt: null, error: expect.stringContaining("500") }] },
    ]);
    await restart();
    for (let round = 0; round < 4; round++) await after({ minutes: 61 });
    expect(hook.bodies().map(({ type }) => type)).toEqual(Array(3).fill("server.unreachable"));
    expect(new Set(hook.bodies().map(({ id }) => id)).size).toBe(1);
    expect((await listAlerts(admin, {})).items).toMatchObject([
      { deliveries: [{ deliveredAt: expect.any(Date), attempts: 3 }] },
    ]);
  });

  it("sends a test, says why one fails, and shows no secret", async () => {
    const hook = await webhook([403]);
    await expect(sendTestAlert(admin, { channel: "webhook" })).rejects.toThrow(
      /^127.0.0.1:\d+ answered with status 403.$/,
    );
    await sendTestAlert(admin, { channel: "webhook" });

    const onAuth = ({ password }, _session, done) =>
      password === "mail-secret" ? done(null, { user: "me" }) : done(new Error(`Not ${password}`));
    const mail = await serveSmtp({
      allowInsecureAuth: true,
      authOptional: false,
      disabledCommands: ["STARTTLS"],
      onAuth,
    });
    const save = (more) => saveEmail(admin, { ...mailSettings(mail), user: "me", ...more });
    await save({ password: "guess", security: "starttls" });
    await expect(sendTestAlert(admin, { channel: "email" })).rejects.toThrow("STARTTLS");
    await save({ password: "guess" });
    await expect(sendTestAlert(admin, { channel: "email" })).rejects.toThrow(
      /refused the user name or password.$/,
    );
    await save({ password: "mail-secret" });
    await save({ password: "" });
    await sendTestAlert(admin, { channel: "email" });
    expect(mail.messages).toHaveLength(1);
    expect(JSON.stringify([await readAlertSettings(admin), await auditEvents()])).not.toMatch(
      /mail-secret|secret-path|whsec_/,
    );
    expect(hook.requests).toHaveLength(2);
  });

  it("does not post to an HTTPS server that it cannot verify", async () => {
    await saveWebhook(admin, {
      channel: "webhook",
      url: `https://${(await serveTls([first])).address}/`,
    });
    await expect(sendTestAlert(admin, { channel: "webhook" })).rejects.toThrow("SELF_SIGNED");
  });
});
