import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { sample, sampleCertificate } from "@/testing/keystores";
import { toPem } from "../base/pem";
import { leftOutOfKeyPair, readCertificates } from "./read";

const text = (name) => sample(name).toString();
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const block = (label) => `-----BEGIN ${label}-----\nAAAA\n-----END ${label}-----\n`;
const octal = (bytes) =>
  [...bytes].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
const root = sampleCertificate("root");
const issuer = sampleCertificate("issuer");
const tarHeader = Buffer.alloc(512).fill("root.pem", 0, 8).fill("ustar", 257, 262);

function read(input) {
  const notices = [];
  const certificates = readCertificates(input, (notice) => notices.push(notice));
  return { certificates: certificates.map(({ der }) => der), notices };
}

test.each([
  [
    "a key and a request",
    text("root.pem") + text("server.key") + text("server.csr"),
    "a private key and a certificate request",
  ],
  ["an OpenSSH key", text("root.pem") + block("OPENSSH PRIVATE KEY"), "ssh-keygen"],
  [
    "DH parameters",
    block("DH PARAMETERS") + text("root.pem"),
    "The DH PARAMETERS block was left out",
  ],
  [
    "an unknown block",
    text("root.pem") + block("ATTRIBUTE CERTIFICATE"),
    "ATTRIBUTE CERTIFICATE block",
  ],
  [
    "PEM beside NSS's list of roots",
    `${text("issuer.pem")}CKA_CLASS CK_OBJECT_CLASS CKO_CERTIFICATE\nCKA_VALUE MULTILINE_OCTAL\n${octal(root)}\nEND\n`,
    "PEM beside",
  ],
  ["bytes after DER", join(root, "stray"), "5 bytes after item 1"],
  ["bytes inside a block", toPem("CERTIFICATE", join(root, "stray")), "5 bytes at the end"],
  ["DER after PEM", join(text("root.pem"), issuer), "Binary data"],
  [
    "bare base64 after PEM",
    `${text("root.pem")}\n${issuer.toString("base64")}`,
    "outside the PEM blocks holds a certificate",
  ],
  [
    "a damaged value of a secret",
    `a: ${root.toString("base64")}\nb: ${issuer.toString("base64", 0, 200)}\n`,
    "damaged or cut short",
  ],
  ["the rest of a tar archive", join(tarHeader, text("root.pem")), "a tar archive"],
])("%s beside a certificate is not passed over in silence", (_, input, notice) => {
  expect(read(input)).toEqual({ certificates: [root], notices: [expect.stringContaining(notice)] });
});

test.each([
  ["PEM with remarks", `subject=CN = Root\n${text("root.pem")}\n# next\n${text("issuer.pem")}`],
  ["DER with line breaks and padding", join(root, "\r\n", issuer, "\n\0\0")],
  ["PEM after DER", join(root, text("issuer.pem"))],
])("%s is read whole, with nothing to say", (_, input) => {
  expect(read(input)).toEqual({ certificates: [root, issuer], notices: [] });
});

test("importing a key pair reports only what neither half uses", () => {
  const both = text("server.key") + text("server.pem");
  expect(leftOutOfKeyPair(both, [])).toEqual([]);
  expect(leftOutOfKeyPair(both, [both])).toEqual([]);
  expect(leftOutOfKeyPair(both, [text("root.pem") + text("issuer.key")])).toEqual([
    "Left out, as not needed here: a certificate and a private key.",
  ]);
});

const startingWith = (hex) => join(Buffer.from(hex, "hex"), Buffer.alloc(64, 0x9f));

test.each([
  [/gzip.*Unpack/, gzipSync(sample("root.pem"))],
  [/tar.*Unpack/, join(tarHeader, root)],
  [/7z.*Unpack/, startingWith("377abcaf271c")],
  [/RAR.*Unpack/, startingWith("526172211a07")],
  [/xz.*Unpack/, startingWith("fd377a585a00")],
  [/PVK.*openssl/, startingWith("1ef1b5b0")],
  [/\.sst.*PKCS#7/, startingWith("0000000043455254")],
  [/OpenPGP.*gpg/, startingWith("9833046700000016")],
  [/OpenPGP.*gpg/, block("PGP PUBLIC KEY BLOCK")],
  [/PuTTY.*puttygen/, "PuTTY-User-Key-File-3: ssh-rsa\nEncryption: none\n"],
  [/OpenSSH public key.*ssh-keygen/, "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5 user@example.test"],
  [
    /web page.*download/,
    '<?xml version="1.0"?>\n<!-- proxy -->\n<html><body>Sign in</body></html>',
  ],
  [/error message.*download/, '{"message": "Not Found"}'],
  [/error message.*download/, "404: Not Found"],
  [/PDF/, "%PDF-1.7\n1 0 obj <<>> endobj"],
  [/JSON Web Token/, "eyJhbGciOiJub25lIn0.eyJzdWIiOiJhIn0."],
])("a file that is not read is named, with the way out: %s", (message, input) => {
  expect(() => readCertificates(input)).toThrow(message);
});
