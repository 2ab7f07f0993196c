import { randomBytes } from "node:crypto";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { readRequest } from "@/lib/pki/input/read";
import { PASSWORD, sample, serverChain } from "@/testing/keystores";
import { missing, openssl } from "@/testing/tools";
import { inspect, keyMatchesAmong } from "./inspect";

test("a mixed file is listed in order, with the keys that match", async () => {
  const names = ["server.pem", "issuer.pem", "server.key", "server.csr", "issuer.crl"];
  const { summary, objects } = await inspect(Buffer.concat(names.map(sample)));
  expect(summary).toBe(
    "2 certificates, a private key, a certificate request and a revocation list",
  );
  expect(objects.map(({ kind }) => kind)).toEqual([
    "certificate",
    "certificate",
    "private-key",
    "csr",
    "crl",
  ]);
  expect(keyMatchesAmong(objects)).toEqual([[2, 3], [], [0, 3], [0, 2], []]);
});

test.skipIf(missing("openssl"))(
  "a key is matched in another encoding, however long the file",
  async () => {
    const compressed = openssl(["ec", "-pubout", "-conv_form", "compressed"], {
      input: sample("issuer.key"),
    });
    const { objects } = await inspect(
      compressed + sample("issuer.pem") + sample("root.pem").toString().repeat(30),
    );
    expect(keyMatchesAmong(objects).slice(0, 3)).toEqual([[1], [0], []]);
  },
);

test("the signature of a request is checked", async () => {
  const request = readRequest(sample("server.csr"));
  expect((await inspect(request)).objects).toMatchObject([{ signature: "valid" }]);
  request[request.length - 1] ^= 1;
  expect((await inspect(request)).objects).toMatchObject([{ signature: "invalid" }]);
});

test("a key under another password is reported as locked", async () => {
  const { objects } = await inspect(sample("store.jks"), PASSWORD);
  const keys = objects.filter(({ kind }) => kind === "private-key");
  expect(Object.fromEntries(keys.map(({ alias, locked }) => [alias, locked]))).toEqual({
    server: false,
    own: true,
  });
});

test("a JAR gives its signer's chain, and an unsigned one says so", async () => {
  const { objects } = await inspect(sample("signed.jar"));
  expect(objects.map(({ certificate }) => certificate.der)).toEqual(serverChain());
  expect(objects[0].note).toBe("Signer of META-INF/SERVER.RSA");
  const unsigned = await inspect(Buffer.from(zipSync({ "a.txt": Buffer.from("a") })));
  expect(unsigned.warnings).toEqual(["This archive is not signed."]);
});

test("a signature block that could expand too far is refused unopened", async () => {
  const archive = Buffer.from(zipSync({ "META-INF/A.RSA": randomBytes(100_000) }));
  await expect(inspect(archive)).rejects.toMatchObject({ code: "limit-exceeded" });
});
