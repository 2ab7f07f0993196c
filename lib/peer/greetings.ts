/** What to tell someone who expected TLS from a port that answered in the clear. */
import { KeyloftError } from "@/lib/pki/base/error";
import { MYSQL_GREETING, mysqlRefusalIn } from "./mysql";
import { quoteReply } from "./wire";

const HINTS: [greeting: RegExp, hint: string][] = [
  [/^HTTP\/|^\s*</, "It speaks plain HTTP: look for the HTTPS port."],
  [/^SSH-/, "It speaks SSH, which does not use X.509 certificates."],
  [/^220.*FTP/i, "It looks like FTP: choose STARTTLS for ftp."],
  [/^220/, "It looks like SMTP or FTP: choose STARTTLS for smtp or ftp."],
  [/^\* OK/, "It looks like IMAP: choose STARTTLS for imap."],
  [/^\+OK/, "It looks like POP3: choose STARTTLS for pop3."],
];

/** How SMTP and FTP, IMAP and POP3 turn a client away. */
const REFUSING_LINE = /^([45]\d\d[ -]|\* BYE|-ERR).*/i;

/** It names the field `starttls`, by which callers know not to repeat the check as it stands. */
export function unexpectedMysql(server: string): KeyloftError {
  return new KeyloftError(
    "not-tls",
    `${server} answered, but this port does not speak TLS from the start. It looks like MySQL: choose STARTTLS for mysql. It counts any other check as an error, and blocks an address that makes too many.`,
    { field: "starttls" },
  );
}

export function plainTextAnswer(server: string, received: Buffer): KeyloftError {
  const start = received.toString("utf8", 0, 1000);
  if (MYSQL_GREETING.test(start)) return unexpectedMysql(server);
  const mysqlRefusal = mysqlRefusalIn(received);
  const refusal = mysqlRefusal ?? REFUSING_LINE.exec(start)?.[0];
  if (refusal) {
    return new KeyloftError(
      "peer-failed",
      `${server} turned Keyloft away. It answered ${quoteReply(refusal)} in plain text, so this port may also need STARTTLS.`,
      { field: mysqlRefusal && "starttls" },
    );
  }
  const hint =
    HINTS.find(([greeting]) => greeting.test(start))?.[1] ?? "Check the port, or choose STARTTLS.";
  return new KeyloftError(
    "not-tls",
    `${server} answered, but this port does not speak TLS. ${hint}`,
  );
}
