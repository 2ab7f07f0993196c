/** Signing P-256 requests over HTTP, each stored durably: Keyloft's API beside `cfssl serve`. */
import assert from "node:assert/strict";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { toPem } from "@/lib/pki/base/pem";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import { createRequest } from "@/lib/pki/issuing/request";
import { generateKeyPair } from "@/lib/pki/keys/keys";
import { parseName } from "@/lib/pki/x509/name-parser";
import { softwareSigner } from "@/lib/pki/x509/signer";
import { Server } from "@/testing/server";
import { startCfssl } from "./cfssl";
import { bearer, call } from "./client";
import { alternate, type Benchmark, compare, isInstalled } from "./measure";

const CLIENTS = 8;
const ROUND_MS = 3000;

async function makeRequest(_: unknown, n: number): Promise<string> {
  const { pkcs8 } = await generateKeyPair({ algorithm: "EC", bits: 256 });
  const fields = {
    subject: parseName(`CN=host-${n}.example.test`),
    extensions: parseExtensionOptions([`san=dns:host-${n}.example.test`]),
    signatureAlgorithm: "SHA256withECDSA",
  };
  return toPem("CERTIFICATE REQUEST", (await createRequest(fields, softwareSigner(pkcs8))).der);
}

/** Signs from several clients at once. It counts the answers, to be compared with the stored rows. */
function loadGenerator(requests: readonly string[], sign: (csr: string) => Promise<unknown>) {
  let total = 0;
  return {
    total: () => total,
    async perSecond(): Promise<number> {
      const [started, before] = [performance.now(), total];
      const client = async (): Promise<void> => {
        while (performance.now() - started < ROUND_MS)
          await sign(requests[total++ % requests.length] as string);
      };
      await Promise.all(Array.from({ length: CLIENTS }, client));
      return ((total - before) * 1000) / (performance.now() - started);
    },
  };
}

function recordedByKeyloft(dataDir: string): number[] {
  const database = new Sqlite(join(dataDir, "keyloft.db"), { readonly: true });
  const counts = [
    `"IssuedCertificate"`,
    `"AuditEvent" WHERE action = 'certificate.issue' AND outcome = 'succeeded'`,
  ].map((rows) => database.prepare(`SELECT count(*) FROM ${rows}`).pluck().get() as number);
  database.close();
  return counts;
}

export const signing: Benchmark = async function* (folder) {
  if (!isInstalled("cfssl", "version"))
    return yield "Skipped signing: cfssl is not installed (Debian's package golang-cfssl).";
  const requests = await Promise.all(Array.from({ length: 500 }, makeRequest));
  const dataDir = join(folder, "data");
  const server = await Server.start({ KEYLOFT_DATA_DIR: dataDir, KEYLOFT_LOG_LEVEL: "info" });
  const cfssl = await startCfssl(folder).catch(async (error: unknown) => {
    await server.stop();
    throw error;
  });
  try {
    const [authorities, token] = [`${server.url}/api/v1/authorities`, bearer(server.token())];
    const settings = { name: "Bench", password: "changeit", online: true, key: "ec-p-256" };
    const { id } = JSON.parse(await call(authorities, token, settings));
    const ours = loadGenerator(requests, (csr) =>
      call(`${authorities}/${id}/certificates`, token, { csr }),
    );
    const peer = loadGenerator(requests, (csr) =>
      call(cfssl.signUrl, {}, { certificate_request: csr }),
    );
    const pairs = await alternate(5, ours.perSecond, peer.perSecond);
    assert.deepEqual(
      [...recordedByKeyloft(dataDir), cfssl.recorded()],
      // The database also holds the certificate of the intermediate authority.
      [ours.total() + 1, ours.total() + 1, peer.total()],
    );
    const work = `Signing P-256 requests, ${CLIENTS} clients, against cfssl`;
    yield { work, unit: "/s", ...compare(pairs), target: { atLeast: 0.5 } };
  } finally {
    await Promise.all([server.stop(), cfssl.stop()]);
  }
};
