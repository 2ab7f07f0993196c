import { execFile } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { PASSWORD, sample, samplePath, scratchFile } from "@/testing/keystores";
import { attempt, missing, openssl } from "@/testing/tools";
import { shortName } from "../x509/name";
import { jarSigners } from "./jar";

async function serveTimestamps() {
  const key = samplePath("server.key");
  const certificate = openssl([
    "req",
    "-x509",
    "-key",
    key,
    "-subj",
    "/CN=Clock",
    "-addext",
    "extendedKeyUsage=critical,timeStamping",
  ]);
  const settings = [
    `serial=${scratchFile("01")}`,
    "signer_digest=sha256",
    "default_policy=1.2.3",
    "digests=sha256,sha384",
  ];
  const config = scratchFile(["[tsa]", "default_tsa=clock", "[clock]", ...settings].join("\n"));
  const server = createServer(async (request, response) => {
    const query = scratchFile(await buffer(request));
    const { bytes } = attempt("openssl", [
      "ts",
      "-reply",
      "-config",
      config,
      "-queryfile",
      query,
      "-inkey",
      key,
      "-signer",
      scratchFile(certificate),
    ]);
    response.setHeader("content-type", "application/timestamp-reply").end(bytes);
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

test.skipIf(missing("jarsigner", "openssl"))(
  "a second signer is listed with its timestamp",
  async () => {
    const jar = scratchFile(sample("signed.jar"), "twice.jar");
    const store = ["-keystore", samplePath("store.p12"), "-storepass", PASSWORD];
    const started = Date.now();
    await promisify(execFile)("jarsigner", [
      ...store,
      "-sigfile",
      "SECOND",
      "-tsa",
      await serveTimestamps(),
      jar,
      "server",
    ]);

    const [second, first] = jarSigners(readFileSync(jar)).sort((a, b) =>
      a.file.localeCompare(b.file),
    );
    expect(first).toMatchObject({ file: "META-INF/SERVER.RSA", timestamp: undefined });
    expect(second.chain).toHaveLength(3);
    expect(second.timestamp.chain.map(({ subject }) => shortName(subject))).toEqual(["Clock"]);
    expect(second.timestamp.at.getTime()).toBeGreaterThan(started - 1000);
  },
);
