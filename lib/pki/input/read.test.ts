import { generateKeyPairSync } from "node:crypto";
import { describe, expect, test } from "vitest";
import { sample, sampleCertificate, sampleKey, scratchFile } from "@/testing/keystores";
import { attempt, missing, openssl } from "@/testing/tools";
import * as der from "../asn1/writer";
import { md2 } from "../pbe/md2";
import { readCertificates, readCrls, readPrivateKey, readRequest } from "./read";

const text = (name) => sample(name).toString();
const base64 = (value) => Buffer.from(value).toString("base64");
const prefixed = (prefix) => (pem) => pem.replace(/^/gm, prefix);
const bare = (pem) => pem.replace(/-----.*\n/g, "");

const MANGLINGS = {
  "a byte-order mark": (pem) => Buffer.from(`\ufeff${pem}`),
  "UTF-16LE": (pem) => Buffer.from(`\ufeff${pem}`, "utf16le"),
  "UTF-16BE without a mark": (pem) => Buffer.from(pem, "utf16le").swap16(),
  CRLF: (pem) => pem.replaceAll("\n", "\r\n"),
  "CR alone": (pem) => pem.replaceAll("\n", "\r"),
  "text around it": (pem) =>
    `Hello,\nhere it is - begin at the top - and enjoy.\n${pem}Regards - end of message -\n`,
  "email quoting": prefixed("> > "),
  "comment marks": prefixed("// "),
  "YAML indentation": (pem) => `tls:\n  crt: |\n${prefixed("    ")(pem)}`,
  "spaces for newlines": (pem) => pem.replaceAll("\n", " "),
  "no newlines": (pem) => pem.replaceAll("\n", ""),
  JSON: (pem) => JSON.stringify({ pem }).replaceAll("/", "\\/").replaceAll("+", "\\u002B"),
  "JSON in JSON": (pem) => JSON.stringify(JSON.stringify(pem)),
  "Java source": (pem) => pem.replace(/.+/g, '    "$&\\n" +'),
  "no-break spaces": (pem) => pem.replaceAll(" ", "\u00a0").replaceAll("\n", "\u00a0\n"),
  "no-break spaces in Latin-1": (pem) => Buffer.from(pem.replaceAll(" ", "\u00a0"), "latin1"),
  "zero-width spaces": (pem) => pem.replace(/.{20}/g, "$&\u200b"),
  "typographic dashes": (pem) => pem.replaceAll("-----", "—–"),
  HTML: (pem) => `<p>${pem.replaceAll("\n", "<br>").replaceAll("+", "&#43;")}</p>`,
  "URL encoding": encodeURIComponent,
  "quoted-printable": (pem) => pem.replaceAll("=", "=3D").replaceAll("\n", "=0A=\r\n"),
  "no armour": bare,
  "no armour, quoted": (pem) => prefixed("> ")(bare(pem)),
  "no armour, in XML": (pem) => `<ds:X509Certificate>${bare(pem)}</ds:X509Certificate>`,
  "no END line": (pem) => pem.replace(/-----END.*/, ""),
  "no BEGIN line": (pem) => pem.replace(/-----BEGIN.*/, ""),
  "a wrong label": (pem) => pem.replace(/(BEGIN|END) [A-Z ]+/g, "$1 X509 CRL"),
  "base64 of it": base64,
  "base64 of it, twice": (pem) => base64(base64(pem)),
  "a Kubernetes secret": (pem) =>
    `apiVersion: v1\ndata:\n  tls.crt: ${base64(pem)}\n  other: ${base64("nothing to see here")}\nkind: Secret\n`,
  DER: (pem) => Buffer.from(bare(pem), "base64"),
  hex: (pem) => Buffer.from(bare(pem), "base64").toString("hex").replace(/../g, "$&:"),
};

test.each(Object.entries(MANGLINGS))(
  "text with %s reads as the clean file does",
  async (_, mangle) => {
    expect(readCertificates(mangle(text("server.pem"))).map(({ der }) => der)).toEqual([
      sampleCertificate("server"),
    ]);
    expect(readRequest(mangle(text("server.csr")))).toEqual(
      Buffer.from(bare(text("server.csr")), "base64"),
    );
    expect(await readPrivateKey(mangle(text("server.key")))).toEqual(sampleKey("server"));
  },
);

test("a bundle keeps its order, whatever else lies in it", () => {
  const bundle = ["server.pem", "server.key", "issuer.crl", "root.pem"].map(text).join("");
  for (const input of [bundle, bundle.replaceAll("\n", "")]) {
    expect(readCertificates(input).map(({ der }) => der)).toEqual(
      ["server", "root"].map(sampleCertificate),
    );
    expect(readCrls(input)).toHaveLength(1);
  }
});

test.each([
  ["a missing line", (pem) => pem.replace(/\n.{64}/, ""), "block (2 of 2) is damaged"],
  ["an ellipsis", (pem) => pem.replace(/\n.{64}/, "\n[...]"), "block (2 of 2) is damaged"],
  ["a missing BEGIN line", (pem) => pem.replace(/.*\n/, ""), "no BEGIN line"],
])("a block with %s is never dropped in silence", (_, damage, message) => {
  expect(() => readCertificates(text("root.pem") + damage(text("server.pem")))).toThrow(message);
});

test("the wrong kind of thing is named", async () => {
  expect(() => readCertificates(text("server.csr"))).toThrow(
    "holds a certificate request, but a certificate is needed",
  );
  await expect(readPrivateKey(text("server.key") + text("issuer.key"))).rejects.toThrow(
    "more than one private key",
  );
  await expect(
    readPrivateKey("-----BEGIN OPENSSH PRIVATE KEY-----\nAAAA\n-----END OPENSSH PRIVATE KEY-----"),
  ).rejects.toThrow("ssh-keygen");
});

test("a key that carries its public half is read without it", async () => {
  const { privateKey, publicKey } = generateKeyPairSync("ed25519");
  const pkcs8 = privateKey.export({ type: "pkcs8", format: "der" });
  const bits = Buffer.concat([
    Buffer.of(0),
    publicKey.export({ type: "spki", format: "der" }).subarray(-32),
  ]);
  const version2 = der.sequence(der.integer(1), pkcs8.subarray(5), der.tagged(0x81, [bits]));
  expect(await readPrivateKey(version2)).toEqual(pkcs8);
});

test("MD2 gives the digests of RFC 1319", () => {
  expect(md2(Buffer.alloc(0)).toString("hex")).toBe("8350e5a3e24c153df2275c9f80692773");
  expect(md2(Buffer.from("abcdefghijklmnopqrstuvwxyz")).toString("hex")).toBe(
    "4e8ddff3650292ab5a4108c3aa47940b",
  );
});

describe.skipIf(missing("openssl"))("what OpenSSL writes", () => {
  const convert = (command, key) => {
    const [name, ...options] = command.split(" ");
    const result = attempt("openssl", [
      name,
      "-provider",
      "legacy",
      "-provider",
      "default",
      ...options,
      "-in",
      scratchFile(key),
    ]);
    expect(result.status, result.stderr).toBe(0);
    return result.bytes;
  };

  test("traditional RSA, EC and DSA keys, in PEM and DER", async () => {
    const dsa = openssl(["genpkey", "-paramfile", scratchFile(openssl(["dsaparam", "1024"]))]);
    for (const key of [text("server.key"), text("issuer.key"), dsa]) {
      const pkcs8 = Buffer.from(bare(key), "base64");
      const traditional = convert("pkey -traditional", key).toString();
      expect(await readPrivateKey(traditional)).toEqual(pkcs8);
      expect(await readPrivateKey(Buffer.from(bare(traditional), "base64"))).toEqual(pkcs8);
    }
  });

  test("a key that follows its explicit curve parameters", async () => {
    const pem = openssl(["ecparam", "-genkey", "-name", "prime256v1", "-param_enc", "explicit"]);
    expect(await readPrivateKey(pem)).toEqual(convert("pkcs8 -topk8 -nocrypt -outform der", pem));
  });

  test.each([
    ...["aes-128-cbc", "aes-256-cbc", "des3", "des", "camellia256", "seed"].map(
      (cipher) => `pkey -traditional -${cipher}`,
    ),
    ...["SHA1", "SHA224", "SHA384", "SHA512", "SHA512-256"].map(
      (digest) => `pkcs8 -topk8 -v2 aes-192-cbc -v2prf hmacWith${digest}`,
    ),
    ...[
      "-scrypt",
      "-v2 rc2-40-cbc",
      "-v2 rc2-64-cbc",
      "-v1 PBE-MD5-DES",
      "-v2 des3 -outform der",
    ].map((options) => `pkcs8 -topk8 ${options}`),
  ])("a key from %s", async (command) => {
    const key = convert(`${command} -passout pass:sécret`, text("server.key"));
    expect(await readPrivateKey(key, "sécret")).toEqual(sampleKey("server"));
    await expect(readPrivateKey(key)).rejects.toMatchObject({ code: "password-required" });
    await expect(readPrivateKey(key, "wrong")).rejects.toMatchObject({ code: "wrong-password" });
  });

  test("the headers of an encrypted key survive mangling", async () => {
    const key = convert(
      "pkey -traditional -des3 -passout pass:secret",
      text("server.key"),
    ).toString();
    for (const name of ["email quoting", "spaces for newlines", "no newlines", "JSON"]) {
      expect(await readPrivateKey(MANGLINGS[name](key), "secret")).toEqual(sampleKey("server"));
    }
  });

  test("certificates in PKCS#7, and with trust settings after them", () => {
    const bundle = openssl([
      "crl2pkcs7",
      "-nocrl",
      "-certfile",
      scratchFile(text("issuer.pem") + text("root.pem")),
    ]);
    expect(readCertificates(bundle).map(({ der }) => der)).toEqual(
      ["issuer", "root"].map(sampleCertificate),
    );
    const trusted = openssl(["x509", "-trustout", "-addtrust", "serverAuth"], {
      input: text("root.pem"),
    });
    expect(readCertificates(trusted).map(({ der }) => der)).toEqual([sampleCertificate("root")]);
  });
});
