import { describe, expect, it } from "vitest";
import { colonHex, fingerprint } from "@/lib/pki/base/fingerprint";
import { makeCertificate } from "@/testing/openssl-pki";
import { keytool, missing, openssl } from "@/testing/tools";
import { hasFingerprint, parseFingerprint } from "./expected-fingerprint";

const hex = fingerprint(Buffer.from("one"));
const colons = colonHex(hex);

describe("parseFingerprint", () => {
  it.each([
    hex,
    `0x${hex.toUpperCase()}`,
    `\u200e${colons.replaceAll(":", "\u00a0")}\r\n`,
    colons.replaceAll(":", "-"),
    hex.replace(/.{4}/g, "$& "),
    `${colons.slice(0, 48)}\n    ${colons.slice(48)}`,
    `"sha256:${hex}".`,
    `${hex}  ca.der`,
    `ca, Dec 21, 2026, trustedCertEntry, \nCertificate fingerprint (SHA-256): ${colons}`,
  ])("reads %j", (text) => expect(parseFingerprint(text)).toEqual({ digest: "sha256", hex }));

  it.each([
    ["", "No fingerprint"],
    [hex.slice(0, 62), "62 hex digits"],
    [`${hex}0`, "whole fingerprint"],
    [`SHA256: ${colons.slice(0, 59)}`, "40 hex digits"],
    [`SHA256: ${colons}\nSHA256: ${fingerprint(Buffer.from("two"))}`, "several certificates"],
  ])("refuses %j", (text, message) => expect(() => parseFingerprint(text)).toThrow(message));

  it.skipIf(missing("openssl", "keytool"))("reads what the tools print", () => {
    const { der, file } = makeCertificate("pasted");
    for (const digest of ["md5", "sha1", "sha256", "sha384", "sha512"]) {
      const expected = parseFingerprint(
        openssl(["x509", "-in", file, "-noout", "-fingerprint", `-${digest}`]),
      );
      expect([expected.digest, hasFingerprint(der, expected)]).toEqual([digest, true]);
      expect(hasFingerprint(der.subarray(1), expected)).toBe(false);
    }
    expect(parseFingerprint(keytool(["-printcert", "-file", file]))).toEqual({
      digest: "sha256",
      hex: fingerprint(der),
    });
  });
});
