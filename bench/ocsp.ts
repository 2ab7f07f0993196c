/** Cached OCSP answers over HTTP: Keyloft beside `cfssl ocspserve`, which is given the same answers. */
import assert from "node:assert/strict";
import { connect } from "node:net";
import { join } from "node:path";
import { Script } from "@/e2e/support/script";
import { readCertificates } from "@/lib/pki/input/read";
import { certIdOf } from "@/lib/pki/ocsp/cert-id";
import { createOcspRequest } from "@/lib/pki/ocsp/request";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { Server } from "@/testing/server";
import { startCfsslResponder } from "./cfssl";
import { alternate, type Benchmark, compare, isInstalled } from "./measure";

const CLIENTS = 8;
const CERTIFICATES = 200;
const ROUND_MS = 2000;

interface Exchange {
  readonly request: Buffer;
  readonly answer: Buffer;
}

const bytesAt = async (url: string, init?: RequestInit): Promise<Buffer> =>
  Buffer.from(await (await fetch(url, init)).arrayBuffer());

async function issueAndAsk(server: Server): Promise<{ url: string; exchanges: Exchange[] }> {
  const script = new Script(server.url, server.token());
  const id = await script.createAuthority();
  const url = `${server.url}/pki/${id}/ocsp`;
  const issuer = parseCertificate(await bytesAt(`${server.url}/pki/${id}/ca.crt`));
  const exchanges: Exchange[] = [];
  for (let n = 0; n < CERTIFICATES; n++) {
    const { certificate } = await script.issue(id, `host-${n}.example.test`);
    const ids = [certIdOf(readCertificates(certificate)[0] as Certificate, issuer)];
    const request = createOcspRequest({ ids, nonce: undefined });
    const answer = await bytesAt(url, { method: "POST", body: new Uint8Array(request) });
    assert(answer.length > 100, "Keyloft answered with an error.");
    exchanges.push({ request, answer });
  }
  return { url, exchanges };
}

/** On bare sockets, since Node's HTTP client is slower than either server. Each answer must be the expected one. */
async function perSecond(url: string, exchanges: readonly Exchange[]): Promise<number> {
  const { host, hostname, port, pathname } = new URL(url);
  // By POST, because cfssl 1.2 refuses a GET.
  const requests = exchanges.map(({ request }) => {
    const head = [
      `POST ${pathname} HTTP/1.1`,
      `Host: ${host}`,
      "Content-Type: application/ocsp-request",
      `Content-Length: ${request.length}`,
    ];
    return Buffer.concat([Buffer.from(`${head.join("\r\n")}\r\n\r\n`), request]);
  });
  const started = performance.now();
  let total = 0;
  const client = (): Promise<void> =>
    new Promise((resolve, reject) => {
      const socket = connect({ host: hostname, port: Number(port), noDelay: true });
      let expected: Buffer;
      let received: Buffer | undefined;
      function ask(): void {
        if (performance.now() - started > ROUND_MS) return void socket.end(resolve);
        const next = total++ % requests.length;
        [expected, received] = [(exchanges[next] as Exchange).answer, undefined];
        socket.write(requests[next] as Buffer);
      }
      socket.setTimeout(5000, () => socket.destroy(new Error(`${url} gave another answer.`)));
      socket.on("error", reject).on("connect", ask);
      socket.on("data", (chunk: Buffer) => {
        received = received ? Buffer.concat([received, chunk]) : chunk;
        if (received.subarray(-expected.length).equals(expected)) ask();
      });
    });
  await Promise.all(Array.from({ length: CLIENTS }, client));
  return (total * 1000) / (performance.now() - started);
}

export const ocsp: Benchmark = async function* (folder) {
  if (!isInstalled("cfssl", "version"))
    return yield "Skipped OCSP: cfssl is not installed (Debian's package golang-cfssl).";
  const settings = { KEYLOFT_DATA_DIR: join(folder, "data"), KEYLOFT_LOG_LEVEL: "info" };
  const server = await Server.start(settings);
  try {
    const { url, exchanges } = await issueAndAsk(server);
    const cfssl = await startCfsslResponder(
      folder,
      exchanges.map(({ answer }) => answer),
    );
    const pairs = await alternate(
      5,
      () => perSecond(url, exchanges),
      () => perSecond(cfssl.url, exchanges),
    ).finally(cfssl.stop);
    const work = `Cached OCSP answers, ${CLIENTS} clients, against cfssl`;
    yield { work, unit: "/s", ...compare(pairs), target: { atLeast: 1 } };
  } finally {
    await server.stop();
  }
};
