import { createPublicKey } from "node:crypto";
import { afterEach, expect, test, vi } from "vitest";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { PASSWORD, sample, sampleCertificate, samplePath, scratchFile } from "@/testing/keystores";
import { run } from "./inspect";

afterEach(() => vi.restoreAllMocks());

async function printed(...args) {
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  expect(await run(args)).toBe(0);
  return write.mock.calls.map(([text]) => text).join("");
}

const publicKeySha256 = fingerprint(
  createPublicKey(sample("server.key")).export({ type: "spki", format: "der" }),
);
const mixed = () =>
  scratchFile(["server.pem", "server.key", "server.csr", "issuer.crl"].map(sample).join(""));

test("--json gives each object its kind and identifying hash", async () => {
  expect(JSON.parse(await printed(mixed(), "--json")).objects).toMatchObject([
    { kind: "certificate", sha256: fingerprint(sampleCertificate("server")), sameKeyAs: [1, 2] },
    { kind: "private-key", publicKeySha256 },
    { kind: "csr", publicKeySha256, signature: "valid" },
    { kind: "crl", revokedCount: 1 },
  ]);
});

test("a keystore's keys are listed, locked where their password is another", async () => {
  const { objects } = JSON.parse(
    await printed(samplePath("store.jks"), "--password", PASSWORD, "--json"),
  );
  expect(objects).toContainEqual({
    kind: "private-key",
    alias: "own",
    locked: true,
    sameKeyAs: [],
  });
  expect(objects).toContainEqual(
    expect.objectContaining({ kind: "private-key", alias: "server", publicKeySha256 }),
  );
  expect(objects.map(({ alias }) => alias)).toContain("ünrelated 🔑");
});

test("the text form decodes extensions and names the matching key", async () => {
  expect(await printed(mixed())).toMatch(
    /#1 Certificate[^]*Same key as +#2, #3[^]*DNS: app.example.test/,
  );
});

test("a password may begin with a dash", async () => {
  await expect(run([samplePath("store.p12"), "--password", "-x"])).rejects.toMatchObject({
    code: "wrong-password",
  });
});

test("a file that is not there is named", async () => {
  await expect(run(["absent.pem"])).rejects.toThrow(
    "Cannot read absent.pem: there is no such file.",
  );
});
