/** Certificates and CRLs made by OpenSSL, in whatever shape a test needs, valid or not. */
import { randomBytes, X509Certificate } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseCertificate } from "../lib/pki/x509/certificate";
import { openssl, scratchFolder } from "./tools";

export const CA = "basicConstraints=critical,CA:TRUE\nkeyUsage=critical,keyCertSign,cRLSign";
export const LOCALHOST = "subjectAltName=DNS:localhost,IP:127.0.0.1\nextendedKeyUsage=serverAuth";

const KEYS = {
  ec: ["ec", "-pkeyopt", "ec_paramgen_curve:P-256"],
  rsa: ["rsa:2048"],
  rsa1024: ["rsa:1024"],
};

const inDays = (days: number) =>
  new Date(Date.now() + days * 86_400_000).toISOString().replace(/[-:T]|\.\d+/g, "");

/** Runs `openssl ca` in a folder of its own. `extensions` may go on to define further sections. */
function runCa(
  folder: string,
  signer: OpensslIssuer,
  extensions: string,
  index: string,
  args: string[],
) {
  writeFileSync(join(folder, "index"), index);
  writeFileSync(
    join(folder, "ca.cnf"),
    `[ca]\ndefault_ca=c\n[c]\ndatabase=index\nserial=serial\nnew_certs_dir=.\npolicy=p\ndefault_md=sha256\n[p]\n[x]\n${extensions}\n`,
  );
  const certificate = signer.file ? ["-cert", signer.file] : ["-selfsign"];
  return openssl(
    ["ca", "-batch", "-config", "ca.cnf", "-keyfile", signer.keyFile, ...certificate, ...args],
    { cwd: folder },
  );
}

interface OpensslIssuer {
  keyFile: string;
  file?: string;
}

interface CertificateOptions {
  /** Self-signed if absent. */
  issuer?: OpensslIssuer;
  /** Lines of an OpenSSL extension section. */
  extensions?: string;
  /** First and last day, counted from now. */
  days?: [number, number];
  key?: keyof typeof KEYS | { keyFile: string };
  digest?: string;
}

/** `subject` is a common name, or a whole name like `/O=Example/CN=www`. */
export function makeCertificate(subject: string, options: CertificateOptions = {}) {
  const { issuer, extensions = "", days = [-1, 365], key = "ec", digest = "sha256" } = options;
  const folder = scratchFolder();
  const file = join(folder, "certificate.pem");
  const keyFile = typeof key === "string" ? join(folder, "key.pem") : key.keyFile;
  const keyArgs =
    typeof key === "string"
      ? ["-nodes", "-keyout", keyFile, "-newkey", ...KEYS[key]]
      : ["-key", keyFile];
  const name = subject.startsWith("/") ? subject : `/CN=${subject}`;
  openssl(["req", "-new", "-utf8", "-subj", name, "-out", "csr", ...keyArgs], { cwd: folder });
  writeFileSync(join(folder, "serial"), `1${randomBytes(8).toString("hex").slice(1)}\n`);
  runCa(folder, issuer ?? { keyFile }, extensions, "", [
    ...["-in", "csr", "-out", file, "-notext", "-preserveDN", "-extensions", "x", "-md", digest],
    ...["-startdate", inDays(days[0]), "-enddate", inDays(days[1])],
  ]);
  const pem = readFileSync(file, "utf8");
  const parsed = new X509Certificate(pem);
  return {
    file,
    keyFile,
    pem,
    key: readFileSync(keyFile, "utf8"),
    der: parsed.raw,
    /** As OpenSSL prints it. */
    fingerprint: parsed.fingerprint256,
    certificate: parseCertificate(parsed.raw),
  };
}

export type MadeCertificate = ReturnType<typeof makeCertificate>;

interface CrlOptions {
  revoked?: [certificate: MadeCertificate, reason: string][];
  extensions?: string;
  days?: [number, number];
}

/** Returns PEM. */
export function makeCrl(
  issuer: OpensslIssuer,
  { revoked = [], extensions = "", days = [-1, 7] }: CrlOptions = {},
) {
  const index = revoked.map(([{ certificate }, reason]) => {
    const serial = certificate.serial.toString(16).toUpperCase();
    return `R\t491231000000Z\t${inDays(-1).slice(2)},${reason}\t${serial}\tunknown\t/CN=${serial}\n`;
  });
  return runCa(
    scratchFolder(),
    issuer,
    `authorityKeyIdentifier=keyid\n${extensions}`,
    index.join(""),
    [
      ...[
        "-gencrl",
        "-crlexts",
        "x",
        "-crl_lastupdate",
        inDays(days[0]),
        "-crl_nextupdate",
        inDays(days[1]),
      ],
    ],
  );
}

/** A root, an intermediate, and a server certificate for localhost. */
export function makeHierarchy(name = "Test") {
  const root = makeCertificate(`${name} Root`, { extensions: CA, days: [-100, 3650] });
  const intermediate = makeCertificate(`${name} Issuing CA`, {
    issuer: root,
    extensions: CA,
    days: [-100, 1800],
  });
  const leaf = makeCertificate("localhost", { issuer: intermediate, extensions: LOCALHOST });
  return { root, intermediate, leaf };
}
