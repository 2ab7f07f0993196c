import { afterAll, beforeAll, expect, it } from "vitest";
import { freshSettings } from "@/testing/database";
import { watchServer } from "@/testing/edge";
import { serveTcp, stopServers } from "@/testing/loopback-servers";
import { openServices, signedIn } from "@/testing/services";
import { db } from "../base/db";
import { closeRuntime } from "../base/open";

let operator;
beforeAll(async () => {
  await openServices(await freshSettings());
  operator = await signedIn("operator");
});
afterAll(async () => {
  stopServers();
  await closeRuntime();
});

it.each(["", "smtp://", "ldap://", "postgres://"])(
  "does not watch MySQL as %j, which it would count as errors",
  async (scheme) => {
    const { address } = await serveTcp((socket) => socket.resume().write("\x4a\0\0\0\n8.0.36\0"));
    await expect(watchServer(operator, { address: scheme + address })).rejects.toThrow(
      "choose STARTTLS for mysql",
    );
    expect(await db().watchedServer.count()).toBe(0);
  },
);

it("asks for the port of an unknown scheme", async () => {
  await expect(watchServer(operator, { address: "mongodb://localhost" })).rejects.toThrow(
    "Add the port",
  );
});
