/** OpenSSL and Java on either side of OCSP. As clients they block, so the responder must be another process. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { javaProgram } from "./java";
import type { MadeCertificate } from "./openssl-pki";
import { attempt, openssl, run, scratchFolder } from "./tools";

/** A certificate and its issuer, as PEM. */
export interface Asked {
  readonly certificate: string;
  readonly issuer: string;
}

function folderWith({ certificate, issuer }: Asked) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "leaf.pem"), certificate);
  writeFileSync(join(folder, "issuer.pem"), issuer);
  return folder;
}

const LEAF = ["-cert", "leaf.pem"];
const TRUST = ["-CAfile", "issuer.pem", "-partial_chain"];

/** What `openssl ocsp` prints. `args` name the responder, and come before the certificate. */
export function opensslOcsp(asked: Asked, args: string[], cwd = folderWith(asked)) {
  const { stdout, stderr } = attempt(
    "openssl",
    ["ocsp", "-issuer", "issuer.pem", ...TRUST, ...args, ...LEAF],
    { cwd, env: { no_proxy: "localhost,127.0.0.1" } },
  );
  return stderr + stdout;
}

/** OpenSSL's request, without a nonce unless `args` ask for one. */
export function opensslRequest(asked: Asked, args = ["-no_nonce"]) {
  const cwd = folderWith(asked);
  openssl(["ocsp", "-issuer", "issuer.pem", ...args, ...LEAF, "-reqout", "request"], { cwd });
  return readFileSync(join(cwd, "request"));
}

/** The status in an answer that OpenSSL has verified, or else all that it printed. */
export function statusIn(output: string) {
  return /^Response verify OK\nleaf\.pem: (good|revoked|unknown)\n/.exec(output)?.[1] ?? output;
}

export function statusOfResponse(asked: Asked, response: Buffer) {
  const cwd = folderWith(asked);
  writeFileSync(join(cwd, "response"), response);
  return statusIn(opensslOcsp(asked, ["-no_nonce", "-respin", "response"], cwd));
}

/** For each: "good", "revoked" with Java's name for the reason, or why Java could not tell. */
export function javaOcsp(all: readonly Asked[]) {
  const files = all.map(({ certificate, issuer }) => {
    const file = join(scratchFolder(), "chain.pem");
    writeFileSync(file, `${certificate}\n${issuer}`);
    return file;
  });
  return run("java", [...javaProgram("OcspCheck"), ...files])
    .trim()
    .split("\n");
}

export interface ResponderOptions {
  /** The issuer itself, if absent. */
  readonly signer?: MadeCertificate;
  readonly good?: readonly MadeCertificate[];
  readonly revoked?: readonly MadeCertificate[];
  readonly reason?: string;
  /** Further options of `openssl ocsp`. */
  readonly args?: readonly string[];
}

/** What OpenSSL's responder answers to `request`. */
export function opensslResponse(
  issuer: MadeCertificate,
  request: Buffer,
  options: ResponderOptions,
) {
  const { signer = issuer, good = [], revoked = [], reason = "keyCompromise" } = options;
  const cwd = scratchFolder();
  function indexLine(state: string, revocation: string, { certificate }: MadeCertificate) {
    const serial = certificate.serial.toString(16).toUpperCase();
    return `${state}\t491231000000Z\t${revocation}\t${serial}\tunknown\t/CN=${serial}\n`;
  }
  const index = [
    ...good.map((one) => indexLine("V", "", one)),
    ...revoked.map((one) => indexLine("R", `240102030400Z,${reason}`, one)),
  ];
  writeFileSync(join(cwd, "index"), index.join(""));
  writeFileSync(join(cwd, "request"), request);
  const files = ["-index", "index", "-reqin", "request", "-respout", "response"];
  const keys = ["-CA", issuer.file, "-rsigner", signer.file, "-rkey", signer.keyFile];
  openssl(["ocsp", ...files, ...keys, ...(options.args ?? ["-ndays", "1"])], { cwd });
  return readFileSync(join(cwd, "response"));
}
