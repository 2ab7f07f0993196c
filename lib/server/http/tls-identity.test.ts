import { expect, it } from "vitest";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { readCertificates } from "@/lib/pki/input/read";
import { issue } from "@/testing/issuing";
import { sample, samplePath, scratchFile } from "@/testing/keystores";
import { readTlsIdentity } from "./tls-identity";

it("names the certificates of its file that it does not serve", async () => {
  const { chain } = await issue("intermediate-ca", "CN=Stranger");
  const certificate = scratchFile(
    `${sample("server.pem")}${certificatesToPem([chain[0].der])}${sample("issuer.pem")}`,
  );
  const notices = [];
  const { cert } = await readTlsIdentity({ certificate, key: samplePath("server.key") }, (notice) =>
    notices.push(notice),
  );
  expect(readCertificates(cert)).toHaveLength(2);
  expect(notices).toEqual([expect.stringMatching(/^Left out.*Stranger/)]);
});
