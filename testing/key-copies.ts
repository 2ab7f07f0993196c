/** An authority's key as OpenSSL makes it, and the disguises that a copy of it can wear. */
import { createPrivateKey } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { openssl, scratchFolder } from "./tools";

export const COPY_PASSWORD = "copy-password-71c3";

export function makeOutsideAuthority() {
  const cwd = scratchFolder();
  const run = (line: string) => openssl(line.split(" "), { cwd });
  const read = (name: string) => readFileSync(join(cwd, name));
  const newRoot = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 999";
  run(`${newRoot} -subj /CN=Outside -keyout ca.key -out ca.pem`);
  run(`${newRoot} -subj /CN=Other -keyout other.key -out other.pem`);
  function pkcs12(options: string, name = "ca") {
    run(`pkcs12 -export -name ${name} -passout pass:${COPY_PASSWORD} -out out.p12 ${options}`);
    return read("out.p12");
  }
  /** The same key in another encoding, under a certificate that needs only its public half. */
  function reencoded(option: string) {
    run(`ec -in ca.key ${option} -out odd.key`);
    run("pkey -in odd.key -pubout -out odd.pub");
    run(
      "x509 -new -subj /CN=Odd -force_pubkey odd.pub -CA other.pem -CAkey other.key -out odd.pem",
    );
    return {
      reply: `${read("odd.pem")}${read("other.pem")}`,
      file: pkcs12("-inkey odd.key -in odd.pem"),
    };
  }
  return {
    run,
    read,
    pkcs12,
    reencoded,
    key: createPrivateKey(read("ca.key")),
    /** Each call salts anew, so no two files share a byte of their encrypted key. */
    file: () => pkcs12("-inkey ca.key -in ca.pem"),
  };
}
