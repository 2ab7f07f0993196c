/** The `fetch` that openid-client is given, so that its requests obey the address policy and the proxy. */
import type { CustomFetch } from "openid-client";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { isLoopback } from "../address-policy";
import type { ConnectionOptions } from "../connection";
import { isUntrustedServer, sendRequest } from "../http";
import { quoted } from "./failures";

const MAX_ANSWER_BYTES = 2 ** 20;

/** Secrets and codes cross in the clear only within this machine. */
export function isProtected({ protocol, hostname }: URL): boolean {
  if (protocol !== "http:") return protocol === "https:";
  return isLoopback(hostname) || hostname.endsWith(".localhost");
}

export function requireProtected(address: string): URL {
  if (URL.canParse(address) && isProtected(new URL(address))) return new URL(address);
  throw new KeyloftError(
    "configuration",
    `The provider's address ${quoted(address)} must start with https://, unless it is on this machine.`,
  );
}

function unreachable(error: unknown): never {
  if (!isKeyloftError(error)) throw error;
  const advice = isUntrustedServer(error)
    ? " If it has a private root, name that file in NODE_EXTRA_CA_CERTS."
    : "";
  throw new KeyloftError(
    error.code,
    `The sign-in provider cannot be reached. ${error.message}${advice}`,
  );
}

export function fetchThrough(connection: ConnectionOptions): CustomFetch {
  return async (address, { method, headers, body }) => {
    const url = requireProtected(address);
    const text = body instanceof URLSearchParams ? body.toString() : undefined;
    const message = { method, headers, body: text, maxBytes: MAX_ANSWER_BYTES };
    const answer = await sendRequest(url, message, connection).catch(unreachable);
    const { status } = answer;
    if (status >= 500 || status === 429) {
      throw new KeyloftError(
        "peer-failed",
        `The sign-in provider at ${url.host} is down or busy (status ${status}). Try again later.`,
      );
    }
    const kept = ["content-type", "www-authenticate"].flatMap((name): [string, string][] =>
      answer.headers[name] ? [[name, String(answer.headers[name])]] : [],
    );
    const content = answer.body.length > 0 ? new Uint8Array(answer.body) : null;
    return new Response(content, { status, headers: kept });
  };
}
