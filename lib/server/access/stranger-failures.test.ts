import { expect, test } from "vitest";
import { POSTGRESQL } from "@/testing/database";
import { auditEvents, useServices } from "@/testing/services";
import { transaction } from "../base/db";
import { acceptInvitation, findInvitation, issueSetupToken } from "./accounts/invitations";
import { stranger } from "./principal";

useServices();

const joinFrom = (address: string) =>
  acceptInvitation(stranger(address), {
    token: "forged",
    email: "a@example.test",
    password: "long enough",
  });

test("a repeated failure is recorded once for each address or IPv6 network, in each window", async () => {
  const addresses = [
    "192.0.2.1",
    "192.0.2.1",
    "192.0.2.2",
    "2001:db8::1",
    "2001:db8::2",
    "2001:db8:0:1::1",
  ];
  for (const address of addresses) await expect(joinFrom(address)).rejects.toThrow("has expired");
  await transaction((tx) => tx.attempt.updateMany({ data: { resetsAt: new Date(0) } }));
  await expect(joinFrom("192.0.2.1")).rejects.toThrow("has expired");
  expect((await auditEvents()).map(({ address }) => address)).toEqual([
    "192.0.2.1",
    "192.0.2.2",
    "2001:db8::1",
    "2001:db8:0:1::1",
    "192.0.2.1",
  ]);
});

test("an invitation whose expiry cannot be read lets nobody in", async () => {
  const token = await issueSetupToken();
  const unreadable = POSTGRESQL ? "infinity" : "21/12/2020";
  await transaction((tx) =>
    tx.$executeRawUnsafe(`UPDATE "Invitation" SET "expiresAt" = '${unreadable}'`),
  );
  await expect(findInvitation(token)).rejects.toThrow("date that cannot be read");
});
