import { constants } from "node:crypto";
import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import { connect, type ConnectionOptions, type TLSSocket } from "node:tls";
import { KeyloftError } from "@/lib/pki/base/error";
import { limitExceeded, LIMITS } from "@/lib/pki/base/limits";
import { plainTextAnswer } from "./greetings";
import { looksLikeTls, readTranscript } from "./transcript";

export interface Handshake {
  /** DER, exactly as sent: same order, with any extras and repeats. Never empty. */
  readonly chain: readonly Buffer[];
  /** As OpenSSL names it: `TLSv1.3`. */
  readonly protocol: string;
  /** The IANA name. Unknown if the handshake broke off early. */
  readonly cipher: string | undefined;
  /** False if the server sent its chain and then broke off, so did not prove that it has the key. */
  readonly completed: boolean;
  /** Known only up to TLS 1.2, where the request is not encrypted. */
  readonly clientCertificateRequested: boolean;
  /** The OCSP response that came with the chain, if one did (RFC 6066 §8). Nothing in it is checked. */
  readonly ocspResponse: Buffer | undefined;
}

// The point is to see any server's chain, however poor. No secret is sent over the connection.
const ACCEPT_ANYTHING: ConnectionOptions = {
  rejectUnauthorized: false,
  ca: [],
  minVersion: "TLSv1",
  ciphers: "ALL:!aNULL:@SECLEVEL=0",
  minDHSize: 1,
  secureOptions: constants.SSL_OP_LEGACY_SERVER_CONNECT,
};

function handshakeFailure(server: string, received: Buffer, cause: unknown): KeyloftError {
  if (received.length === 0) {
    return new KeyloftError(
      "not-tls",
      `${server} closed the connection without a word. This port does not speak TLS, or it needs STARTTLS or another server name.`,
      { cause },
    );
  }
  if (!looksLikeTls(received)) return plainTextAnswer(server, received);
  const reason = (cause as { reason?: string } | undefined)?.reason;
  return new KeyloftError(
    "peer-failed",
    `${server} speaks TLS, but ended the handshake before sending a certificate${reason ? ` (${reason})` : ""}. It may need another server name, or share no cipher with Keyloft.`,
    { cause },
  );
}

/** Node gives the chain as sent only once, and only here: `getPeerCertificate` reorders it. */
function takePeerChain(tls: TLSSocket): Buffer[] {
  const chain: Buffer[] = [];
  for (let link = tls.getPeerX509Certificate(); link; link = link.issuerCertificate)
    chain.push(link.raw);
  return chain;
}

/**
 * Shakes hands over `socket` while keeping a copy of what arrives, since a TLS 1.2 server that
 * demands a client certificate fails the handshake only after sending its chain in the clear.
 * The caller closes `tls`.
 */
export function shakeHands(
  socket: Socket,
  servername: string | undefined,
  server: string,
): Promise<{ handshake: Handshake; tls: TLSSocket }> {
  const chunks: Buffer[] = [];
  let size = 0;
  let cipher: string | undefined;
  let decryptedChain: Buffer[] = [];
  let ocspResponse: Buffer | undefined;
  const rememberSession = (): void => {
    cipher = tls.getCipher()?.standardName ?? cipher;
    if (decryptedChain.length === 0) decryptedChain = takePeerChain(tls);
  };
  const recordingStream = new Duplex({
    read() {},
    write(chunk: Buffer, _encoding, done) {
      // After a failed handshake Node no longer reports the cipher or the chain, so ask now.
      if (size > 0) rememberSession();
      socket.write(chunk, () => done());
    },
    final: (done) => void socket.end(() => done()),
  });
  const options = { ...ACCEPT_ANYTHING, socket: recordingStream, servername, requestOCSP: true };
  const tls = connect(options);
  tls.once("OCSPResponse", (response: Buffer | null) => (ocspResponse = response ?? undefined));

  const finished = new Promise<Handshake>((resolve, reject) => {
    const finish = (completed: boolean, cause?: unknown): void => {
      const received = Buffer.concat(chunks);
      const transcript = readTranscript(received);
      if (completed) rememberSession();
      const chain = transcript.chain.length > 0 ? transcript.chain : decryptedChain;
      if (chain.length === 0) return reject(handshakeFailure(server, received, cause));
      resolve({
        chain,
        // An encrypted chain means TLS 1.3, whose ServerHello gives its version as 1.2.
        protocol: (transcript.chain.length > 0 && transcript.protocol) || "TLSv1.3",
        cipher,
        completed,
        clientCertificateRequested: transcript.clientCertificateRequested,
        ocspResponse,
      });
    };
    tls.once("secureConnect", () => finish(true));
    tls.on("error", (error) => finish(false, error));
    socket.once("close", () => recordingStream.push(null));
    socket.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > LIMITS.peerBytes) {
        return reject(
          limitExceeded(`The number of bytes in the handshake of ${server}`, LIMITS.peerBytes),
        );
      }
      chunks.push(chunk);
      if (looksLikeTls(chunks[0] as Buffer)) recordingStream.push(chunk);
      else finish(false);
    });
    socket.resume();
    if (socket.closed) recordingStream.push(null);
  });
  return finished.then(
    (handshake) => ({ handshake, tls }),
    (error: unknown) => {
      tls.destroy();
      throw error;
    },
  );
}
