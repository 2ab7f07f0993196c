/** BIND on loopback, as the primary server of `example.test` and `proofs.test`. It asks no other. */
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { Resolver } from "node:dns/promises";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { TSIG_ALGORITHMS } from "@/lib/peer/dns/tsig-algorithms";
import { freePort } from "../scripts/postgresql.mjs";
import { openFolder, supervise } from "./real-servers";

const ZONE_START = `$TTL 30
@ SOA ns.example.test. admin.example.test. 1 60 60 60 1
@ NS ns.example.test.
`;
const ZONES = {
  // Without recursion, BIND answers through a CNAME only within a zone, so Pebble can follow only `near`.
  "example.test": `ns A 127.0.0.1
_acme-challenge.aliased CNAME aliased.proofs.test.
_acme-challenge.near CNAME near.proofs.example.test.
`,
  "proofs.test": "",
};

/** Each algorithm has a key of its own name, which may change TXT records. The key `idle` may not. */
export async function startBind() {
  const [folder, port] = [openFolder(), await freePort()];
  const secret = randomBytes(32).toString("base64");
  const key = (name: string, algorithm: string) =>
    `key "${name}" { algorithm ${algorithm}; secret "${secret}"; };`;
  const grants = TSIG_ALGORITHMS.map((name) => `grant ${name} zonesub TXT;`).join(" ");
  const zones = Object.entries(ZONES).map(([zone, records]) => {
    writeFileSync(join(folder, zone), ZONE_START + records);
    return `zone "${zone}" { type primary; file "${zone}"; update-policy { ${grants} }; };`;
  });
  const config = join(folder, "named.conf");
  writeFileSync(
    config,
    `options {
  directory "${folder}";
  listen-on port ${port} { 127.0.0.1; };
  listen-on-v6 { none; };
  pid-file none;
  session-keyfile none;
  recursion no;
  notify no;
  dnssec-validation no;
};
controls { };
${key("idle", "hmac-sha256")}
${TSIG_ALGORITHMS.map((name) => key(name, name)).join("\n")}
${zones.join("\n")}
`,
  );
  const child = spawn("/usr/sbin/named", ["-g", "-4", "-n", "1", "-c", config]);
  const server = await supervise(child, folder, / running\n/);
  const address = `127.0.0.1:${port}`;
  async function txt(name: string) {
    const resolver = new Resolver();
    resolver.setServers([address]);
    const records = await resolver.resolveTxt(name).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "ENOTFOUND" && error.code !== "ENODATA") throw error;
      return [];
    });
    return records.flat().sort();
  }
  return { ...server, port, address, secret, txt };
}
export type Bind = Awaited<ReturnType<typeof startBind>>;
