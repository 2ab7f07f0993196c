/** Reaching an ACME server. */
import { KeyloftError } from "@/lib/pki/base/error";
import type { ConnectionOptions } from "../connection";
import { type HttpAnswer, type HttpRequest, isUntrustedServer, sendRequest } from "../http";
import { type DirectoryMessage, directoryMessage, requireMessage } from "./messages";
import { refusalOf } from "./problem";

const ANSWER_BYTES = 1024 * 1024;
/** Some authorities sign while the request to finalize waits. */
const ANSWER_MS = 60_000;

export interface DirectoryAccess {
  readonly url: URL;
  /** PEM certificates to trust for its HTTPS, in place of the system's. */
  readonly roots?: string | undefined;
  /** A sentence that says how to give `roots`. */
  readonly rootsAdvice?: string;
  readonly connection: ConnectionOptions;
}

const isLoopback = ({ hostname }: URL): boolean =>
  /^(localhost|127\.\d+\.\d+\.\d+|\[::1\])$/.test(hostname);

/** RFC 8555 §6.1 requires HTTPS. Plain HTTP is allowed where it never leaves the machine. */
export function parseDirectoryUrl(text: string): URL {
  const trimmed = text.replace(/\p{Cf}/gu, "").trim();
  const url = URL.canParse(trimmed) ? new URL(trimmed) : undefined;
  const isSafe = url?.protocol === "https:" || (url?.protocol === "http:" && isLoopback(url));
  if (url && isSafe && !url.username && !url.password) return url;
  throw new KeyloftError(
    "invalid-input",
    "Give the directory as an https:// URL, without a user or password. Plain http:// is only for localhost.",
  );
}

export class Directory {
  private constructor(
    readonly access: DirectoryAccess,
    readonly resources: DirectoryMessage,
  ) {}

  static async open(access: DirectoryAccess): Promise<Directory> {
    const answer = await sendTo(access, access.url, { method: "GET" });
    if (answer.status !== 200) throw refusalOf(access.url, "show an ACME directory there", answer);
    return new Directory(
      access,
      requireMessage(directoryMessage, answer.body, "an ACME directory"),
    );
  }

  /** Checks an address that the server gave. */
  resolve(address: string): URL {
    const base = this.access.url;
    const url = URL.canParse(address, base.href) ? new URL(address, base) : undefined;
    const staysLocal = base.protocol === "http:" && url?.protocol === "http:" && isLoopback(url);
    if (url && (url.protocol === "https:" || staysLocal)) return url;
    throw new KeyloftError("peer-failed", `${base.host} named an address that is no https:// URL.`);
  }

  send(url: URL, request: HttpRequest): Promise<HttpAnswer> {
    return sendTo(this.access, url, request);
  }
}

async function sendTo(
  access: DirectoryAccess,
  url: URL,
  request: HttpRequest,
): Promise<HttpAnswer> {
  const { roots, rootsAdvice = "", connection } = access;
  try {
    return await sendRequest(
      url,
      { ...request, roots, maxBytes: ANSWER_BYTES },
      { timeoutMs: ANSWER_MS, ...connection },
    );
  } catch (error) {
    if (!isUntrustedServer(error)) throw error;
    throw new KeyloftError(
      "peer-failed",
      `${error.message} Its HTTPS certificate is not trusted here. ${rootsAdvice}`.trim(),
    );
  }
}
