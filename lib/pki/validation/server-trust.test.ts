import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { fetchChain } from "@/lib/peer/fetch-chain";
import { javaProgram } from "@/testing/java";
import { serveJava, serveTls, stopServers } from "@/testing/loopback-servers";
import { CA, LOCALHOST, makeCertificate, makeHierarchy } from "@/testing/openssl-pki";
import { missing, scratchFolder } from "@/testing/tools";
import { parseCertificate } from "../x509/certificate";
import { diagnoseServerTrust } from "./server-trust";

const parsed = (list) => list.map(({ certificate }) => certificate);
const causes = (findings) => findings.map(({ cause }) => cause);
const diagnose = (sent, anchors, known = []) =>
  diagnoseServerTrust({
    sent: parsed(sent),
    anchors: parsed(anchors),
    known: parsed(known),
    hostname: "localhost",
  });

async function askJava(args) {
  const { stdout } = await promisify(execFile)("java", [...javaProgram("TrustProbe"), ...args]);
  return stdout.trim().split("\n");
}

describe.skipIf(missing("openssl"))("diagnoseServerTrust", () => {
  let root, intermediate, leaf, other;
  beforeAll(() => {
    ({ root, intermediate, leaf } = makeHierarchy());
    other = makeCertificate("Other Root", { extensions: CA });
  });
  afterAll(stopServers);

  it.skipIf(missing("java"))("agrees with a Java client", async () => {
    const issue = (options) =>
      makeCertificate("localhost", { issuer: root, extensions: LOCALHOST, ...options });
    const oldRoot = makeCertificate("Old Root", { extensions: CA, days: [-9, -2] });
    const limitedRoot = makeCertificate("Limited Root", {
      extensions: `${CA}\nnameConstraints=permitted;DNS:a.test`,
    });
    const mailCa = makeCertificate("Mail CA", {
      issuer: root,
      extensions: `${CA}\nextendedKeyUsage=emailProtection`,
    });
    const selfSigned = issue({ issuer: undefined });
    const expiredSelfSigned = issue({ issuer: undefined, days: [-9, -2] });
    const [NO_PATH, YES] = ["PKIX path building failed", "trusted"];
    // What the server sends, what is trusted, our causes, our warnings, and what Java says.
    const cases = [
      [[leaf, intermediate], root, [], [], YES],
      [[leaf], root, ["missing-intermediate"], [], NO_PATH],
      [[leaf], intermediate, [], [], YES],
      [[leaf, intermediate], leaf, [], [], YES],
      [[leaf, intermediate], other, ["unknown-root"], [], NO_PATH],
      [[leaf, intermediate, root], other, ["unknown-root"], [], NO_PATH],
      [[selfSigned], other, ["unknown-root"], [], NO_PATH],
      [
        [issue({ extensions: "subjectAltName=DNS:other.test" })],
        root,
        ["wrong-name"],
        [],
        "No subject alternative DNS name",
      ],
      [[issue({ extensions: "" })], root, [], ["wrong-name"], YES],
      [[issue({ days: [-9, -2] })], root, ["expired"], [], "validity check failed"],
      [[issue({ days: [2, 9] })], root, ["not-yet-valid"], [], "validity check failed"],
      [
        [issue({ extensions: LOCALHOST.replace("server", "client") })],
        root,
        ["wrong-purpose"],
        [],
        "Extended key usage",
      ],
      [[leaf, other, root, intermediate], root, [], ["wrong-order"], YES],
      [[issue({ issuer: oldRoot })], oldRoot, [], ["expired"], YES],
      [[expiredSelfSigned], expiredSelfSigned, [], ["expired"], YES],
      [[issue({ issuer: limitedRoot })], limitedRoot, [], ["name-constraint"], YES],
      [[issue({ issuer: mailCa }), mailCa], root, [], ["wrong-purpose"], YES],
    ];
    const args = [];
    for (const [chain, anchor, expectedCauses, expectedWarnings, java] of cases) {
      const { port } = await serveTls(chain);
      const sent = (await fetchChain({ host: "127.0.0.1", port })).chain.map(parseCertificate);
      const answer = diagnoseServerTrust({
        sent,
        anchors: [anchor.certificate],
        hostname: "localhost",
      });
      expect([answer.trusted, causes(answer.causes), causes(answer.warnings)]).toEqual([
        java === YES,
        expectedCauses,
        expectedWarnings,
      ]);
      const trusted = join(scratchFolder(), "trusted.pem");
      writeFileSync(trusted, anchor.pem);
      args.push(String(port), trusted);
    }
    expect(await askJava(args)).toEqual(
      cases.map((row) => (row[4] === YES ? YES : expect.stringContaining(row[4]))),
    );
  });

  it.skipIf(missing("java"))(
    "refuses a chain that is upside down, as Java does, and gives the right one",
    async () => {
      const chain = [root, intermediate, leaf].map(({ der }) => der);
      // OpenSSL will not serve such a chain, but Java takes it from a JKS file as it is.
      const { port } = await serveJava(leaf.key, chain);
      const peer = await fetchChain({ host: "127.0.0.1", port });
      expect(peer).toMatchObject({ chain, protocol: "TLSv1.3", completed: false });
      expect(diagnose([root, intermediate, leaf], [root])).toMatchObject({
        trusted: false,
        causes: [{ cause: "wrong-order", serve: parsed([leaf, intermediate]) }],
      });
      expect(await askJava([String(port), root.file])).toEqual([
        expect.not.stringMatching(/^trusted/),
      ]);
    },
  );

  it("uses certificates known from elsewhere to offer the fix, never to pass", () => {
    expect(diagnose([leaf], [root], [intermediate])).toMatchObject({
      trusted: false,
      causes: [
        {
          cause: "missing-intermediate",
          serve: parsed([leaf, intermediate]),
          trust: intermediate.certificate,
        },
      ],
    });
    expect(diagnose([leaf, intermediate], [other], [root]).causes).toMatchObject([
      { cause: "unknown-root", trust: root.certificate },
    ]);
    expect(causes(diagnose([leaf], [other], [root, intermediate]).causes)).toEqual([
      "missing-intermediate",
      "unknown-root",
    ]);
  });
});
