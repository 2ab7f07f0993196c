import { afterEach, describe, expect, test } from "vitest";
import { DAY_MS } from "@/lib/pki/base/days";
import { moveClock, useAcmeServer } from "@/testing/acme-server";
import { saveWebhook } from "@/testing/edge";
import { serveWebhook, stopServers } from "@/testing/loopback-servers";
import { missing } from "@/testing/tools";
import { deliverToChannel } from "./delivery";
import { raiseExpiryAlerts } from "./expiry";

describe.skipIf(missing("pebble-challtestsrv"))("expiry alerts for ACME certificates", () => {
  const start = useAcmeServer();
  afterEach(stopServers);

  test.each([90, 7])("of %i days, only the one whose client has stopped alerts", async (days) => {
    const { admin, newAccount, obtain } = await start({ days });
    const hook = await serveWebhook();
    await saveWebhook(admin, { channel: "webhook", url: hook.url });
    const client = await newAccount();
    await obtain(client, ["renewed.corp.test"]);
    await obtain(client, ["stopped.corp.test"]);
    async function alertedAfter(shareOfLife: number) {
      moveClock(shareOfLife * days * DAY_MS);
      await raiseExpiryAlerts();
      await deliverToChannel("webhook");
      return hook.requests.splice(0).map(({ body }) => /\w+(?=\.corp\.test)/.exec(body)[0]);
    }
    // Just past two thirds, where a client that looks once a day has yet to renew.
    expect(await alertedAfter(0.68)).toEqual([]);
    await client.send("HEAD", client.urls.newNonce);
    await obtain(client, ["renewed.corp.test"]);
    expect(await alertedAfter(0.04)).toEqual(["stopped"]);
    expect(await alertedAfter(0.29)).toEqual(["stopped"]);
  });
});
