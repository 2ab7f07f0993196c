import { createServer } from "node:http";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { freshSettings } from "@/testing/database";
import { listen, serveSmtp, serveWebhook, stopServers } from "@/testing/loopback-servers";
import { openServices, signedIn } from "@/testing/services";
import { db, transaction } from "../base/db";
import { closeRuntime } from "../base/open";
import { startScheduler } from "../base/scheduler";
import { deliverToChannel } from "./delivery";
import { testAlert } from "./events";
import { ALERT_JOBS } from "./jobs";
import { listAlerts, raiseAlert, sendTestAlert } from "./outbox";
import { readAlertSettings, saveEmail, saveWebhook } from "./settings";

let admin;
beforeEach(async () => {
  await openServices(await freshSettings());
  admin = await signedIn("admin");
  const toFake = ["Date", "setTimeout", "clearTimeout", "setInterval", "clearInterval"];
  vi.useFakeTimers({ toFake, shouldAdvanceTime: true });
});
afterEach(async () => {
  vi.useRealTimers();
  stopServers();
  await closeRuntime();
});

const raise = () => transaction((tx) => raiseAlert(tx, testAlert("Someone")));
const deliveries = (channel) =>
  db().delivery.findMany({ where: { channel }, orderBy: { alertId: "asc" } });

async function deliverAfter(seconds, channel) {
  vi.setSystemTime(Date.now() + seconds * 1000);
  await deliverToChannel(channel);
}

describe.each(["webhook", "slack"])("the %s channel", (channel) => {
  /** Gives each of `answers` in turn, and then 200. */
  async function receiver(...answers) {
    const received = [];
    const { port } = await listen(
      createServer(async (request, response) => {
        received.push(request.url);
        const [status, headers, body] = (await answers.shift()?.()) ?? [200];
        response.writeHead(status, headers).end(body);
      }),
    );
    await saveWebhook(admin, {
      channel,
      url: `http://127.0.0.1:${port}/secret-path`,
      viaProxy: false,
    });
    return received;
  }

  it.each([
    [429, { "retry-after": "600" }, 600],
    [503, { "retry-after": "600" }, 600],
    [429, { "retry-after": "99999999999999999999" }, 86_400],
    [429, {}, 30],
    [502, {}, 30],
    [504, {}, 30],
  ])("sends nothing after %i %j for %i s", async (status, headers, seconds) => {
    const received = await receiver(() => [status, headers]);
    await raise();
    await raise();
    await deliverAfter(0, channel);
    await raise();
    await deliverAfter(seconds - 20, channel);
    expect(received).toHaveLength(1);
    await deliverAfter(21, channel);
    expect(await deliveries(channel)).toMatchObject(
      Array(3).fill({ deliveredAt: expect.any(Date) }),
    );
  });

  it("stops after 410, tells the admin, and starts again after a good test", async () => {
    const received = await receiver(() => [410, {}, "archived /secret-path"]);
    await raise();
    await raise();
    await deliverAfter(0, channel);
    await raise();
    await deliverAfter(86_400, channel);
    expect(received).toHaveLength(1);
    const reason = expect.stringMatching(/status 410: "archived …".$/);
    expect(await deliveries(channel)).toMatchObject(
      Array(2).fill({ nextAttemptAt: null, error: reason }),
    );
    expect((await readAlertSettings(admin))[channel].stoppedBecause).toEqual(reason);

    await sendTestAlert(admin, { channel });
    await raise();
    await deliverAfter(0, channel);
    expect(received).toHaveLength(3);
  });

  it("does not stop a new URL because the old one is gone", async () => {
    await receiver(() => receiver().then(() => [410]));
    await raise();
    await deliverAfter(0, channel);
    expect((await readAlertSettings(admin))[channel].stoppedBecause).toBeUndefined();
    await deliverAfter(31, channel);
    expect(await deliveries(channel)).toMatchObject([{ deliveredAt: expect.any(Date) }]);
  });

  it("waits 20 seconds for an answer", async () => {
    await receiver(() => void vi.advanceTimersByTime(20_000));
    await raise();
    await deliverAfter(0, channel);
    expect(await deliveries(channel)).toMatchObject([
      { attempts: 1, deliveredAt: expect.any(Date) },
    ]);
  });
});

describe("the email channel", () => {
  async function mailServer(options, to = ["ops@example.test"]) {
    const { port } = await serveSmtp({ socketTimeout: 3_600_000, ...options });
    const from = "keyloft@example.test";
    await saveEmail(admin, {
      host: "127.0.0.1",
      port,
      security: "none",
      user: "",
      password: "",
      from,
      to,
    });
  }

  /** Takes each message, and leaves the reply to the test. */
  async function slowMailServer() {
    const replies = [];
    await mailServer({
      onData: (stream, _session, done) => stream.resume().on("end", () => replies.push(done)),
    });
    return replies;
  }
  const until = (check) => expect.poll(check, { timeout: 60_000 });

  it("retries only the recipient that was refused with 4xx, and names the refused", async () => {
    const codes = { "gone@example.test": [550], "full@example.test": [452, 452] };
    const envelopes = [];
    await mailServer(
      {
        onRcptTo({ address }, _session, done) {
          const responseCode = codes[address]?.shift();
          done(responseCode && Object.assign(new Error("No"), { responseCode }));
        },
        onData(stream, { envelope }, done) {
          envelopes.push(envelope.rcptTo.map(({ address }) => address));
          stream.resume().on("end", done);
        },
      },
      ["gone@example.test", "full@example.test", "ops@example.test"],
    );
    await raise();
    await deliverAfter(0, "email");
    expect((await deliveries("email"))[0].error).toContain('full@example.test with "452 No"');
    for (let round = 0; round < 3; round++) await deliverAfter(3600, "email");
    expect(envelopes).toEqual([["ops@example.test"], ["full@example.test"]]);
    expect((await listAlerts(admin, { page: 1 })).items).toMatchObject([
      {
        partlyEmailed: true,
        deliveries: [
          {
            attempts: 3,
            deliveredAt: null,
            nextAttemptAt: null,
            error:
              'The mail server 127.0.0.1 refused gone@example.test with "550 No". It took the message for ops@example.test, full@example.test.',
          },
        ],
      },
    ]);
  });

  it("keeps its claim while the reply takes nine minutes", async () => {
    const replies = await slowMailServer();
    await raise();
    const sending = deliverToChannel("email");
    await until(() => replies).toHaveLength(1);
    for (let minute = 0; minute < 9; minute++) {
      await vi.advanceTimersByTimeAsync(60_000);
      await deliverToChannel("email");
    }
    replies[0]();
    await sending;
    expect(await deliveries("email")).toMatchObject([
      { attempts: 1, deliveredAt: expect.any(Date) },
    ]);
  });

  it("holds up neither a webhook nor shutdown, and gives its claim back", async () => {
    const [replies, hook] = [await slowMailServer(), await serveWebhook()];
    await raise();
    const stop = startScheduler(ALERT_JOBS);
    await until(() => replies).toHaveLength(1);
    await saveWebhook(admin, { channel: "webhook", url: hook.url, viaProxy: false });
    await raise();
    await vi.advanceTimersByTimeAsync(6000);
    await until(() => deliveries("webhook")).toMatchObject([{ deliveredAt: expect.any(Date) }]);

    const stopped = stop();
    await vi.advanceTimersByTimeAsync(20_000);
    await stopped;
    const due = { channel: "email", attempts: 0, nextAttemptAt: { lte: new Date() } };
    expect(await db().delivery.count({ where: due })).toBe(2);
  });

  it("gives up on a test after 30 seconds", async () => {
    await mailServer({ onData: () => vi.advanceTimersByTime(30_000) });
    await expect(sendTestAlert(admin, { channel: "email" })).rejects.toThrow(
      /timed out after 30 s/,
    );
  });
});
