import { constants } from "node:crypto";
import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import { connect, type ConnectionOptions, type TLSSocket } from "node:tls";
import { KeyloftError } from "@/lib/pki/error";
import { LIMITS, limitExceeded } from "@/lib/pki/limits";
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
}

// The point is to see any server's chain, however poor. Nothing is ever sent over the connection.
const ACCEPT_ANYTHING: ConnectionOptions = {
  rejectUnauthorized: false,
  ca: [],
  minVersion: "TLSv1",
  ciphers: "ALL:!aNULL:@SECLEVEL=0",
  minDHSize: 1,
  secureOptions: constants.SSL_OP_LEGACY_SERVER_CONNECT,
};

const GREETINGS: [RegExp, string][] = [
  [/^HTTP\/|^\s*</, "It speaks plain HTTP: look for the HTTPS port."],
  [/^SSH-/, "It speaks SSH, which does not use X.509 certificates."],
  [/^220.*FTP/i, "It looks like FTP: choose STARTTLS for ftp."],
  [/^220/, "It looks like SMTP or FTP: choose STARTTLS for smtp or ftp."],
  [/^\* OK/, "It looks like IMAP: choose STARTTLS for imap."],
  [/^\+OK/, "It looks like POP3: choose STARTTLS for pop3."],
  [/^.\0\0\0\n\d/s, "It looks like MySQL: choose STARTTLS for mysql."],
];

function explain(server: string, received: Buffer, cause: unknown): KeyloftError {
  if (received.length === 0) {
    return new KeyloftError(
      "not-tls",
      `${server} closed the connection without a word. This port does not speak TLS, or it needs STARTTLS or another server name.`,
      { cause },
    );
  }
  if (!looksLikeTls(received)) {
    const start = received.toString("latin1", 0, 200);
    const hint =
      GREETINGS.find(([pattern]) => pattern.test(start))?.[1] ??
      "Check the port, or choose STARTTLS.";
    return new KeyloftError(
      "not-tls",
      `${server} answered, but this port does not speak TLS. ${hint}`,
    );
  }
  const reason = (cause as { reason?: string } | undefined)?.reason;
  return new KeyloftError(
    "peer-failed",
    `${server} speaks TLS, but ended the handshake before sending a certificate${reason ? ` (${reason})` : ""}. It may need another server name, or share no cipher with Keyloft.`,
    { cause },
  );
}

/** `getPeerCertificate` would rebuild the chain. This one keeps it, and can be asked only once. */
function chainOf(tls: TLSSocket): Buffer[] {
  const chain: Buffer[] = [];
  for (let link = tls.getPeerX509Certificate(); link; link = link.issuerCertificate)
    chain.push(link.raw);
  return chain;
}

/**
 * Shakes hands over `socket` while keeping a copy of what arrives, since a TLS 1.2 server that
 * demands a client certificate fails the handshake only after sending its chain in the clear.
 */
export function shakeHands(
  socket: Socket,
  servername: string | undefined,
  server: string,
): Promise<Handshake> {
  const chunks: Buffer[] = [];
  let size = 0;
  let cipher: string | undefined;
  let decrypted: Buffer[] = [];
  const note = (): void => {
    cipher = tls.getCipher()?.standardName ?? cipher;
    if (decrypted.length === 0) decrypted = chainOf(tls);
  };
  const tap = new Duplex({
    read() {},
    write(chunk: Buffer, _encoding, done) {
      // A failed socket forgets what it knew, so take note while it is still answering.
      if (size > 0) note();
      socket.write(chunk, () => done());
    },
  });
  const tls = connect({ ...ACCEPT_ANYTHING, socket: tap, servername });

  return new Promise<Handshake>((resolve, reject) => {
    const finish = (completed: boolean, cause?: unknown): void => {
      const received = Buffer.concat(chunks);
      const seen = readTranscript(received);
      if (completed) note();
      const chain = seen.chain.length > 0 ? seen.chain : decrypted;
      if (chain.length === 0) return reject(explain(server, received, cause));
      resolve({
        chain,
        // Only TLS 1.3 encrypts the chain, and its hello claims to be 1.2.
        protocol: (seen.chain.length > 0 && seen.protocol) || "TLSv1.3",
        cipher,
        completed,
        clientCertificateRequested: seen.clientCertificateRequested,
      });
    };
    tls.once("secureConnect", () => finish(true));
    tls.on("error", (error) => finish(false, error));
    socket.once("close", () => tap.push(null));
    socket.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > LIMITS.peerBytes) {
        return reject(
          limitExceeded(`The number of bytes in the handshake of ${server}`, LIMITS.peerBytes),
        );
      }
      chunks.push(chunk);
      if (looksLikeTls(chunks[0] as Buffer)) tap.push(chunk);
      else finish(false);
    });
    socket.resume();
    if (socket.closed) tap.push(null);
  }).finally(() => tls.destroy());
}
