import { X509Certificate } from "node:crypto";
import { describe, expect, test } from "vitest";
import { attempt, keytool, missing, openssl, scratchFolder } from "@/testing/tools";
import { colonHex } from "../base/fingerprint";
import { visible } from "../base/visible-text";
import { parseCertificate } from "../x509/certificate";
import { viewChain } from "./certificate-view";

test("hidden and reordering characters are spelled out, and other scripts left alone", () => {
  expect(visible("bank.test\0.evil\u202e\x1b[2J\n")).toBe(
    "bank.test\\u{0000}.evil\\u{202E}\\u{001B}[2J\\u{000A}",
  );
  expect(visible("Zürich 認証 שלום 🔑")).toBe("Zürich 認証 שלום 🔑");
});

describe.skipIf(missing("openssl", "keytool"))("the viewer's facts", () => {
  const cwd = scratchFolder();
  function make(name: string, subject: string, ...more: string[]) {
    const key = [
      "-newkey",
      "ec",
      "-pkeyopt",
      "ec_paramgen_curve:P-256",
      "-nodes",
      "-keyout",
      `${name}.key`,
    ];
    openssl(["req", "-x509", "-utf8", ...key, "-subj", subject, "-out", `${name}.pem`, ...more], {
      cwd,
    });
    return parseCertificate(
      new X509Certificate(openssl(["x509", "-in", `${name}.pem`], { cwd })).raw,
    );
  }

  test("agree with keytool and OpenSSL", () => {
    const subject =
      '/C=CH/O=Müller, Söhne/OU=a+UID=b/title=say "hi"/postalCode=8000/emailAddress=a@b.test/CN=host';
    const [view] = viewChain([make("odd", subject, "-set_serial", "-0x1234")]);
    const printed = keytool(["-printcert", "-file", "odd.pem"], { cwd });
    expect(printed).toContain(`Owner: ${view.subject}\n`);
    expect(printed).toContain(`Serial number: ${view.serial}\n`);
    expect(printed).toContain(`SHA256: ${colonHex(view.sha256)}`);
    expect(printed).toContain(`SHA1: ${colonHex(view.sha1)}`);
    expect(
      openssl(["x509", "-in", "odd.pem", "-noout", "-fingerprint", "-md5"], { cwd }),
    ).toContain(colonHex(view.md5));
    const spki = attempt("openssl", ["pkey", "-in", "odd.key", "-pubout", "-outform", "DER"], {
      cwd,
    }).bytes;
    expect(
      attempt("openssl", ["dgst", "-sha256", "-binary"], { input: spki }).bytes.toString("base64"),
    ).toBe(view.pin);
  });

  test("mark a link as broken when only the name matches", () => {
    const [root, impostor] = [make("root", "/CN=Root"), make("impostor", "/CN=Root")];
    const leaf = make("leaf", "/CN=leaf", "-CA", "root.pem", "-CAkey", "root.key");
    const links = (...chain) => viewChain(chain).map(({ link }) => link);
    expect(links(leaf, root)).toEqual(["signed", "self-signed"]);
    expect(links(leaf, impostor)).toEqual(["broken", "self-signed"]);
    expect(links(leaf)).toEqual(["absent"]);
  });
});
