import { expect, test } from "vitest";
import { readCertificates } from "@/lib/pki/input/read";
import { describeKey } from "@/lib/pki/keys/keys";
import { hierarchy, publishedCrl } from "@/testing/authorities";
import { renewCertificate, revokeCertificate } from "@/testing/edge";
import { node24Verifies } from "@/testing/node-24";
import { useServices } from "@/testing/services";
import { missing } from "@/testing/tools";

useServices();

test.skipIf(missing("Node 24"))("an ML-DSA authority issues, renews and revokes", async () => {
  const { id, admin, issue } = await hierarchy({ key: "ml-dsa-87" });
  const [classic, issued] = [await issue(), await issue({ key: "ml-dsa-44" })];
  expect(issued.warnings.map(({ code }) => code)).toContain("post-quantum");
  const renewal = await renewCertificate(admin, { id: issued.id, newKey: true });
  const [renewed] = readCertificates(renewal.certificate);
  expect(describeKey(renewed.spki).label).toBe("ML-DSA-44");
  expect(renewed.spki).not.toEqual(issued.parsed.spki);

  await revokeCertificate(admin, { id: classic.id, reason: "superseded" });
  const [issuer, root] = readCertificates(issued.chain);
  expect(
    node24Verifies([
      [root, root],
      [issuer, root],
      [classic.parsed, issuer],
      [renewed, issuer],
      [await publishedCrl(id), issuer],
      [renewed, root],
    ]),
  ).toEqual([true, true, true, true, true, false]);
});
