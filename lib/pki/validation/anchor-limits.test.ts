import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";
import { javaProgram } from "@/testing/java";
import { serveTls, stopServers } from "@/testing/loopback-servers";
import { CA, LOCALHOST, makeCertificate } from "@/testing/openssl-pki";
import { missing } from "@/testing/tools";
import { diagnoseServerTrust } from "./server-trust";
import { validateCertificate } from "./validate";

afterAll(stopServers);

const NO_INTERMEDIATES = "basicConstraints=critical,CA:TRUE,pathlen:0";
const REQUIRE_POLICY = `${CA}\npolicyConstraints=requireExplicitPolicy:0`;
const withPolicy = (extensions, oid) => `${extensions}\ncertificatePolicies=${oid}`;

/** Our problem, whether Java connects, and the extensions of each certificate from the anchor down. */
const CASES = [
  [undefined, true, [`${CA}\nextendedKeyUsage=serverAuth`, LOCALHOST]],
  ["wrong-purpose", true, [`${CA}\nextendedKeyUsage=clientAuth`, LOCALHOST]],
  ["wrong-purpose", true, [LOCALHOST.replace("server", "client")]],
  ["not-a-ca", false, ["basicConstraints=CA:TRUE\nkeyUsage=cRLSign", LOCALHOST]],
  ["not-a-ca", false, ["basicConstraints=CA:FALSE", LOCALHOST]],
  ["path-length", true, [NO_INTERMEDIATES, CA, LOCALHOST]],
  ["path-length", false, [NO_INTERMEDIATES, NO_INTERMEDIATES, CA, LOCALHOST]],
  ["name-constraint", true, [`${CA}\nnameConstraints=excluded;DNS:localhost`, CA, LOCALHOST]],
  ["critical-extension", true, [`${CA}\n1.2.3.4=critical,DER:0500`, LOCALHOST]],
  ["policy", true, [REQUIRE_POLICY, LOCALHOST]],
  ["policy", true, [withPolicy(REQUIRE_POLICY, "1.2.3"), withPolicy(LOCALHOST, "1.2.4")]],
  [undefined, true, [withPolicy(REQUIRE_POLICY, "1.2.3"), withPolicy(LOCALHOST, "1.2.3")]],
  ["policy", true, [`${REQUIRE_POLICY}\ninhibitAnyPolicy=0`, withPolicy(LOCALHOST, "2.5.29.32.0")]],
  [undefined, true, [withPolicy(CA, "1.2.3"), withPolicy(LOCALHOST, "1.2.4")]],
];

test.skipIf(missing("openssl", "java"))(
  "an anchor's own limits bind, while the truststore check agrees with Java",
  async () => {
    const probes = [];
    for (const [code, javaConnects, extensionLists] of CASES) {
      const chain = [];
      for (const extensions of extensionLists)
        chain.unshift(makeCertificate(`Link ${chain.length}`, { extensions, issuer: chain[0] }));
      const anchor = chain.at(-1);
      const served = chain.length > 1 ? chain.slice(0, -1) : chain;
      const sent = served.map(({ certificate }) => certificate);
      const anchors = [anchor.certificate];
      const { problems } = validateCertificate(sent[0], {
        anchors,
        intermediates: sent,
        purpose: "serverAuth",
      });
      const { trusted } = diagnoseServerTrust({ sent, anchors, hostname: "localhost" });
      expect([problems[0]?.code, trusted], extensionLists.join(" > ")).toEqual([
        code,
        javaConnects,
      ]);
      probes.push(String((await serveTls(served)).port), anchor.file);
    }
    const { stdout } = await promisify(execFile)("java", [...javaProgram("TrustProbe"), ...probes]);
    expect(stdout.trim().split("\n")).toEqual(
      CASES.map(([, connects]) => (connects ? "trusted" : expect.not.stringMatching(/^trusted/))),
    );
  },
);
