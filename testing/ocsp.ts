/** OpenSSL and Java as OCSP clients. They wait for their answer, so the responder must be another process. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { attempt, JVM_FLAGS, openssl, run, scratchFolder } from "./tools";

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
  return run("java", [...JVM_FLAGS, "testing/java/OcspCheck.java", ...files])
    .trim()
    .split("\n");
}
