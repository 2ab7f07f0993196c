import { afterEach, expect, it, vi } from "vitest";
import { DAY_MS } from "@/lib/pki/base/days";
import { createToken, saveWebhook } from "@/testing/edge";
import { serveWebhook, stopServers } from "@/testing/loopback-servers";
import { signedIn, useServices } from "@/testing/services";
import { flushTokenUses } from "../access/accounts/token-use";
import { principalOfToken } from "../access/accounts/tokens";
import { stranger } from "../access/principal";
import { db } from "../base/db";
import { raiseTokenAlerts } from "./token-expiry";

useServices();
afterEach(() => {
  vi.useRealTimers();
  stopServers();
});

it("announces each threshold once for a token in use, and none for an idle one", async () => {
  const admin = await signedIn("admin");
  await saveWebhook(admin, { channel: "webhook", url: (await serveWebhook()).url });
  await createToken(admin, { name: "idle", days: 30 });
  const secret = await createToken(admin, { name: "web-1", days: 30 });
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true });
  for (const days of [0, 24, 1, 4.5, 1, 1]) {
    vi.setSystemTime(Date.now() + days * DAY_MS);
    await principalOfToken(secret, stranger("127.0.0.1", "api"));
    await flushTokenUses();
    await Promise.all([raiseTokenAlerts(), raiseTokenAlerts()]);
  }
  const alerts = await db().alert.findMany({ orderBy: { createdAt: "asc" } });
  expect(alerts.map(({ kind, title }) => [kind, title])).toEqual([
    ["token.expiring", 'The token "web-1", which is in use, expires within 7 days'],
    ["token.expiring", 'The token "web-1", which is in use, expires within a day'],
    ["token.expired", 'The token "web-1", which is in use, has expired'],
  ]);
});
