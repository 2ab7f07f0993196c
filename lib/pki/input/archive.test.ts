import fc from "fast-check";
import { expect, test } from "vitest";
import { inspect } from "@/lib/keystore/inspect";
import { withApkSigners, zipOf } from "@/testing/archives";
import { sample, sampleCertificate, sampleKey, serverChain } from "@/testing/keystores";
import { isKeyloftError } from "../base/error";
import {
  readCertificates,
  readCrls,
  readEndCertificate,
  readPrivateKey,
  readRequest,
} from "./read";

const ders = (certificates) => certificates.map(({ der }) => der);

const download = zipOf({
  "example/root": sampleCertificate("root"),
  "example/ca.ca-bundle": sample("issuer.pem").toString() + sample("root.pem"),
  "example/nginx.zip": zipOf({ "web.crt": sample("server.pem"), "web.key": sample("server.key") }),
  "example/web.csr": sample("server.csr"),
  "example/issuer.crl": sample("issuer.crl"),
  "example/README.txt": "Thank you for your order.",
  "__MACOSX/example/._web.crt": "\0\x05\x16\x07",
});

test("each reader finds its kind in an authority's ZIP, once", async () => {
  const notices = [];
  const { end, certificates } = readEndCertificate(download, (notice) => notices.push(notice));
  expect(ders(certificates)).toEqual(serverChain().reverse());
  expect(end.der).toEqual(sampleCertificate("server"));
  expect(notices).toEqual([
    "Nothing was read from these files in the archive: example/README.txt.",
    "Left out, as not needed here: a private key, a certificate request and a revocation list.",
  ]);
  expect(await readPrivateKey(download.toString("base64"))).toEqual(sampleKey("server"));
  expect(readRequest(download)).toEqual(readRequest(sample("server.csr")));
  expect(readCrls(download)).toEqual(readCrls(sample("issuer.crl")));
});

test("inspecting says which file each object came from", async () => {
  const { summary, objects } = await inspect(download);
  expect(summary).toMatch(/^A JAR or ZIP archive with 4 certificates, a private key/);
  expect(objects.find(({ kind }) => kind === "private-key").origin).toBe(
    "example/nginx.zip/web.key",
  );
});

test("a member that cannot be read is named", async () => {
  const cut = sample("server.pem")
    .toString()
    .replace(/\n.{64}/, "");
  expect(() => readCertificates(zipOf({ "ca.pem": sample("root.pem"), "web.crt": cut }))).toThrow(
    "web.crt, in the archive: The CERTIFICATE block is damaged",
  );
  const encrypted = zipOf({ "web.crt": sample("server.pem") });
  encrypted[encrypted.indexOf("PK\x01\x02") + 8] |= 1;
  expect(() => readCertificates(encrypted)).toThrow("password. Unpack it first");
  expect(() => readCertificates(zipOf({ "notes.txt": "Nothing to see in here" }))).toThrow(
    "holds notes.txt",
  );
  expect(() => readCertificates(download.subarray(0, 900))).toThrow("damaged or cut short");
  await expect(
    readPrivateKey(zipOf({ "a.key": sample("server.key"), "b.key": sample("issuer.key") })),
  ).rejects.toThrow("more than one private key (a.key, b.key)");
});

test("an archive is never unpacked beyond the limit, whatever size it declares", () => {
  const declaring = (size) => {
    const zip = zipOf({ "a.pem": Buffer.alloc(1_000_000) });
    zip.writeUInt32LE(size, zip.indexOf("PK\x01\x02") + 24);
    return zip;
  };
  expect(() => readCertificates(declaring(2 ** 30))).toThrow("over the limit");
  expect(() => readCertificates(declaring(100))).toThrow("damaged");
});

const apk = withApkSigners(zipOf({ "AndroidManifest.xml": "example" }), [
  ["v2", sampleCertificate("server")],
  ["v3", sampleCertificate("unrelated")],
]);

test("an APK gives the signer of each scheme, and one who used several only once", async () => {
  const { objects, warnings } = await inspect(apk);
  expect(objects.map(({ certificate, note }) => [certificate.der, note])).toEqual([
    [sampleCertificate("server"), "Signer of APK signature scheme v2"],
    [sampleCertificate("unrelated"), "Signer of APK signature scheme v3"],
  ]);
  expect(warnings).toEqual([expect.stringContaining("apksigner verify")]);
  const both = await inspect(
    withApkSigners(sample("signed.jar"), [["v2", sampleCertificate("server")]]),
  );
  expect(both.objects.map(({ note }) => note).filter(Boolean)).toEqual([
    "Signer of META-INF/SERVER.RSA, APK signature scheme v2",
  ]);
});

test("a JAR behind a launch script is read", async () => {
  const { objects } = await inspect(
    Buffer.concat([Buffer.from("#!/bin/sh\nexit\n"), sample("signed.jar")]),
  );
  expect(objects.map(({ certificate }) => certificate.der)).toEqual(serverChain());
});

test.each([
  ["ZIP", download],
  ["APK", apk],
])("a changed byte in a %s gives an answer or one of our errors", (_, archive) =>
  fc.assert(
    fc.asyncProperty(fc.nat(archive.length - 1), fc.nat(255), async (at, byte) => {
      const outcome = await inspect(Buffer.from(archive).fill(byte, at, at + 1)).catch(
        (error) => error,
      );
      expect(!(outcome instanceof Error) || isKeyloftError(outcome), String(outcome)).toBe(true);
    }),
    { numRuns: 200 },
  ),
);
