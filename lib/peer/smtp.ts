/** Hands one message to a mail server. */
import { isIP } from "node:net";
import { hostname } from "node:os";
import type SMTPConnection from "nodemailer/lib/smtp-connection";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { type ConnectionOptions, withConnection } from "./connection";
import { redact } from "./redact";
import { type HostPort, normaliseHost, sniName } from "./target";
import { waitAtMost } from "./wait";
import { quoteReply } from "./wire";

export interface MailServer extends HostPort {
  readonly security: "starttls" | "tls" | "none";
  /** Empty if the server needs no sign-in. */
  readonly user: string;
  readonly password: string;
}

export interface Mail {
  readonly from: string;
  readonly recipients: readonly string[];
  /** Headers and body. */
  readonly content: Buffer;
}

export interface RefusedRecipient {
  readonly address: string;
  /** Quoted, and safe to show. */
  readonly reply: string;
  /** A 5xx reply, after which the same request must not be repeated (RFC 5321 §4.2.1). */
  readonly permanent: boolean;
}

export interface MailOptions extends Pick<ConnectionOptions, "timeoutMs" | "signal"> {
  /** The host that people know this installation by. */
  readonly publicHost?: string;
}

/** What Nodemailer adds to its errors. */
interface SmtpError extends Error {
  command?: string;
  response?: string;
  responseCode?: number;
  recipient?: string;
  rejectedErrors?: SmtpError[];
}

const MINUTE_MS = 60_000;
/** RFC 5321 §4.5.3.2.1. */
const GREETING_MS = 5 * MINUTE_MS;
/** The longest wait of §4.5.3.2, for the reply to the message. Giving up sooner causes duplicates. */
const REPLY_MS = 10 * MINUTE_MS;
/** Ends a session with a server that keeps sending a little, and never finishes. */
const SESSION_MS = 60 * MINUTE_MS;
const QUIT_MS = 1000;

/** RFC 4954 §6. */
const SIGN_IN_PROBLEMS = new Map([
  [421, "it is closing the connection"],
  [432, "the password must be changed first"],
  [454, "it cannot check passwords at the moment"],
  [504, "it does not accept this way of signing in"],
  [530, "it wants encryption first"],
  [534, "it wants another way of signing in, such as an app password"],
  [535, "it refused the user name or password"],
  [538, "it wants encryption first"],
]);

/**
 * RFC 5321 §4.1.4: a full domain name, or else the connection's own address. A loopback address
 * says nothing, so a relay on this machine gets the short host name.
 */
export function greetingName(
  publicHost: string | undefined,
  machineName: string,
  localAddress: string,
): string {
  const names = [publicHost ?? "", machineName].flatMap((name) => normaliseHost(name) ?? []);
  const fullName = names.find((name) => name.includes(".") && !isIP(name));
  if (fullName) return fullName;
  if (/^(127\.|::1$)/.test(localAddress)) return normaliseHost(machineName) ?? "localhost";
  return isIP(localAddress) === 6 ? `[IPv6:${localAddress}]` : `[${localAddress}]`;
}

/** Only the status is shown: the text may repeat the credentials, in any encoding. */
function signInFailure({ host }: MailServer, { response = "", responseCode }: SmtpError): Error {
  const status = /^\d{3}([ -][245]\.\d{1,3}\.\d{1,3}\b)?/.exec(response)?.[0].replace("-", " ");
  const problem = SIGN_IN_PROBLEMS.get(responseCode ?? 0);
  return new KeyloftError(
    "peer-failed",
    status
      ? `The mail server ${host} answered the sign-in with status ${status}${problem ? `: ${problem}` : ""}.`
      : `The mail server ${host} did not finish the sign-in.`,
  );
}

function quoteWithoutPassword({ user, password }: MailServer, text: string): string {
  const secrets = password ? [password, `\0${user}\0${password}`] : [];
  return quoteReply(redact(text, secrets).replace(/\s+/g, " "));
}

async function converse(
  client: SMTPConnection,
  server: MailServer,
  { from, recipients, content }: Mail,
): Promise<RefusedRecipient[]> {
  // Nodemailer reports some failures to the step's callback, and others as an event.
  const broken = new Promise<never>((_, reject) => client.on("error", reject));
  const step = <T>(
    start: (done: (error?: Error | null, result?: T) => void) => void,
  ): Promise<T | undefined> =>
    Promise.race([
      new Promise<T | undefined>((resolve, reject) =>
        start((error, result) => (error ? reject(error) : resolve(result))),
      ),
      broken,
    ]);
  const refusal = (address: string, error: SmtpError): RefusedRecipient => ({
    address,
    reply: quoteWithoutPassword(server, error.response ?? error.message),
    permanent: (error.responseCode ?? 0) >= 500,
  });
  const refusals = (errors: SmtpError[] = []): RefusedRecipient[] =>
    errors.map((error) => refusal(error.recipient ?? "", error));

  try {
    await step((done) => client.connect(done));
    if (server.user && client.allowsAuth) {
      await step((done) => client.login({ user: server.user, pass: server.password }, done)).catch(
        (error: SmtpError) => Promise.reject(signInFailure(server, error)),
      );
    }
    const sent = await step<{ rejectedErrors?: SmtpError[] }>((done) =>
      client.send({ from, to: [...recipients] }, content, done),
    );
    return refusals(sent?.rejectedErrors);
  } catch (thrown) {
    if (isKeyloftError(thrown)) throw thrown;
    const error = thrown as SmtpError;
    // With no recipient accepted, nothing was sent, even to one that the server never answered for.
    const refused = refusals(error.rejectedErrors);
    if (refused.length === recipients.length) return refused;
    if (error.command === "DATA" && error.responseCode)
      return recipients.map((address) => refusal(address, error));
    const words = error.command === "CONN" ? (error.response ?? error.message) : error.message;
    throw new KeyloftError(
      "peer-failed",
      `The mail server ${server.host} did not take the message: ${quoteWithoutPassword(server, words)}.`,
    );
  }
}

/** Returns the recipients that were refused. The server has taken the message for all others. */
export async function sendMail(
  server: MailServer,
  mail: Mail,
  { publicHost, timeoutMs = SESSION_MS, signal }: MailOptions,
): Promise<RefusedRecipient[]> {
  const { default: Client } = await import("nodemailer/lib/smtp-connection");
  const { host, port, security } = server;
  return withConnection(server, { timeoutMs, signal }, async (connection) => {
    const { socket } = connection;
    connection.explainTimeoutAs(
      "The mail server was still silent, and may yet deliver the message.",
    );
    const client = new Client({
      connection: socket,
      host,
      port,
      name: greetingName(publicHost, hostname(), socket.localAddress ?? ""),
      tls: { servername: sniName(host) },
      secure: security === "tls",
      requireTLS: security === "starttls",
      ignoreTLS: security === "none",
      // Nodemailer counts everything up to the end of STARTTLS as connecting.
      connectionTimeout: GREETING_MS + REPLY_MS,
      greetingTimeout: GREETING_MS,
      socketTimeout: REPLY_MS,
    });
    const ended = new Promise((resolve) => client.once("end", resolve));
    try {
      return await converse(client, server, mail);
    } finally {
      connection.cancelTimeout();
      client.quit();
      await waitAtMost(QUIT_MS, ended);
      client.close();
    }
  });
}
