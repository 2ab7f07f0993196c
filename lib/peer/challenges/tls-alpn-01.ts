/** RFC 8737 §3, and RFC 8738 §6 for addresses. */
import { once } from "node:events";
import { isIP, type Socket } from "node:net";
import { connect } from "node:tls";
import ipaddr from "ipaddr.js";
import * as der from "@/lib/pki/asn1/writer";
import { subjectAltNames, unlessDamaged } from "@/lib/pki/extensions/read";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { withConnection } from "../connection";
import { formatHostPort } from "../target";
import {
  type Challenge,
  connectionFailure,
  keyAuthorizationDigest,
  type Validator,
} from "./challenge";
import { addressResolver } from "./name-server";

const PROTOCOL = "acme-tls/1";
const ACME_IDENTIFIER = "1.3.6.1.5.5.7.1.31";

/** SNI cannot hold an address, so its reverse name stands for it. */
export function serverNameOf(host: string): string {
  if (!isIP(host)) return host;
  const bytes = ipaddr.parse(host).toByteArray();
  if (bytes.length === 4) return `${bytes.reverse().join(".")}.in-addr.arpa`;
  return `${[...Buffer.from(bytes).toString("hex")].reverse().join(".")}.ip6.arpa`;
}

/** What is wrong with the certificate, as the end of a sentence. */
export function whyNotProof(bytes: Buffer, challenge: Challenge): string | undefined {
  const certificate = unlessDamaged(() => parseCertificate(bytes));
  const names = certificate && unlessDamaged(() => subjectAltNames(certificate));
  if (!certificate || !names) return "cannot be read";
  const { host } = challenge;
  const [name, ...others] = names;
  const isForHost = name?.type === (isIP(host) ? "ip" : "dns") && name.value.toLowerCase() === host;
  if (!isForHost || others.length > 0) return `must have ${host} as its only alternative name`;
  const [proof, ...repeats] = certificate.extensions.filter(({ oid }) => oid === ACME_IDENTIFIER);
  if (!proof?.critical || repeats.length > 0)
    return "must have one acmeIdentifier extension, marked critical";
  return proof.value.equals(der.octetString(keyAuthorizationDigest(challenge)))
    ? undefined
    : "does not hold this challenge's key authorization";
}

/** Undefined unless the server agrees to the protocol. */
async function fetchCertificate(socket: Socket, host: string): Promise<Buffer | undefined> {
  const secure = connect({
    socket,
    servername: serverNameOf(host),
    ALPNProtocols: [PROTOCOL],
    minVersion: "TLSv1.2",
    // The certificate is self-signed, and `whyNotProof` judges it.
    rejectUnauthorized: false,
  }).on("error", () => {});
  try {
    await once(secure, "secureConnect");
    return secure.alpnProtocol === PROTOCOL ? secure.getPeerX509Certificate()?.raw : undefined;
  } catch {
    return undefined;
  } finally {
    secure.destroy();
  }
}

export const validateTlsAlpn01: Validator = async (challenge, options) => {
  const { policy, timeoutMs, tlsPort: port } = options;
  const { host } = challenge;
  const connecting = { policy, timeoutMs, resolve: addressResolver(options) };
  let certificate: Buffer | undefined;
  try {
    certificate = await withConnection({ host, port }, connecting, (connection) => {
      connection.explainTimeoutAs("It accepted the connection but did not finish the handshake.");
      return fetchCertificate(connection.socket, host);
    });
  } catch (error) {
    return connectionFailure(error);
  }
  const server = formatHostPort({ host, port });
  if (!certificate) {
    return {
      type: "tls",
      detail: `${server} did not complete a TLS handshake for ${PROTOCOL}. The client itself must answer on that port, with no proxy that ends TLS in front of it.`,
    };
  }
  const fault = whyNotProof(certificate, challenge);
  if (!fault) return undefined;
  return { type: "incorrectResponse", detail: `The certificate at ${server} ${fault}.` };
};
