/** Asks Keyloft for a keystore's file, and hands on nothing that is not whole. */
import { readFileSync } from "node:fs";
import {
  CONFIRMS_HEADER,
  entityTag,
  hashesInTags,
  HOST_HEADER,
  REVISION_HEADER,
} from "@/lib/peer/host-headers";
import { type HttpAnswer, isUntrustedServer, sendRequest } from "@/lib/peer/http";
import { redact } from "@/lib/peer/redact";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { LIMITS } from "@/lib/pki/base/limits";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { readCertificates } from "@/lib/pki/input/read";
import { withFile } from "../host/host-files";
import type { PullOptions } from "./options";

const TIMEOUT_MS = 30_000;
const MAX_REASON_LENGTH = 400;

export interface Download {
  /** Undefined if the host has this file already. */
  readonly bytes: Buffer | undefined;
  /** Such as "revision 4". */
  readonly label: string;
}

const failed = (message: string): KeyloftError => new KeyloftError("peer-failed", message);

export function readTrustedRoots(caFile: string): string {
  const bytes = withFile("read", caFile, () => readFileSync(caFile));
  try {
    return certificatesToPem(readCertificates(bytes).map(({ der }) => der));
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    throw new KeyloftError(error.code, `--ca-file ${caFile}: ${error.message}`);
  }
}

/** No redirect is followed, so the token goes to this address and no other. */
async function ask(
  { url, token, hostName, caFile }: PullOptions,
  have: string | undefined,
  signal: AbortSignal,
): Promise<HttpAnswer> {
  const request = {
    method: "GET",
    maxBytes: LIMITS.fileBytes,
    roots: caFile && readTrustedRoots(caFile),
    headers: {
      authorization: `Bearer ${token}`,
      [HOST_HEADER]: encodeURIComponent(hostName),
      [CONFIRMS_HEADER]: "true",
      ...(have !== undefined && { "if-none-match": entityTag(have) }),
    },
  };
  try {
    return await sendRequest(url, request, { signal, timeoutMs: TIMEOUT_MS });
  } catch (error) {
    if (!isUntrustedServer(error)) throw error;
    const wayOut = caFile
      ? `It must name this host and lead to a root in ${caFile}.`
      : "If its root is a private one, give that with --ca-file.";
    throw failed(`${error.message} Its certificate is not trusted. ${wayOut}`);
  }
}

function refusal({ url, token }: PullOptions, { status, headers, body }: HttpAnswer): KeyloftError {
  const answered = `${url.host} answered ${status}`;
  const quote = (text: string): string =>
    redact(text, [token]).replace(/\s+/g, " ").slice(0, MAX_REASON_LENGTH);
  if (headers.location !== undefined) {
    const [place = ""] = headers.location.split(/[?#]|\/api\/v1\//);
    return failed(
      `${answered}, a redirect to ${quote(place)}. The token follows none: give Keyloft's own address as --url.`,
    );
  }
  try {
    const { detail } = JSON.parse(body.toString()) as { detail: string };
    return failed(`${answered}: ${quote(detail)}`);
  } catch {
    return failed(`${answered}. Check --url, and that Keyloft is running.`);
  }
}

/** `have` is the SHA-256 of the keystore that this host holds. */
export async function download(
  options: PullOptions,
  have: string | undefined,
  signal: AbortSignal,
): Promise<Download> {
  const answer = await ask(options, have, signal);
  const { status, headers, body } = answer;
  const revision = Number(headers[REVISION_HEADER]);
  const label = Number.isInteger(revision) ? `revision ${revision}` : "the newest revision";
  if (status === 304 && have !== undefined) return { bytes: undefined, label };
  if (status !== 200) throw refusal(options, answer);
  const [expected] = hashesInTags(headers.etag);
  if (expected === undefined) {
    throw failed(
      `The answer of ${options.url.host} has no checksum. Check that --url is Keyloft's, and that no proxy drops the ETag header.`,
    );
  }
  if (fingerprint(body) !== expected)
    throw failed("The download is incomplete or damaged: it does not match its checksum.");
  return { bytes: body, label };
}
