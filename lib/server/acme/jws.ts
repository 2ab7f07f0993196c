/** The signed envelope of RFC 8555 §6.2. `jose` checks signatures, and accepts more than ACME allows. */
import { type CryptoKey, flattenedVerify, type JWK } from "jose";
import { z } from "zod";
import { AcmeProblem, malformed, quoted } from "./problem";

export const SIGNATURE_ALGORITHMS = [
  ...["ES256", "ES384", "ES512", "EdDSA", "Ed25519"],
  ...["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"],
];

/** Without padding, which §6.1 forbids. */
export const base64url = z
  .string()
  .refine((text) => /^[\w-]*$/.test(text) && text.length % 4 !== 1, "must be unpadded base64url");

const ENVELOPE = z.strictObject(
  { protected: base64url, payload: base64url, signature: base64url },
  'must have just "protected", "payload" and "signature", with no unprotected header',
);

const HEADER = z.object({
  alg: z.string(),
  url: z.string(),
  nonce: base64url.optional(),
  kid: z.string().optional(),
  jwk: z.record(z.string(), z.unknown()).optional(),
  b64: z.never("is not allowed in ACME").optional(),
  crit: z.never("is not allowed in ACME").optional(),
});

export interface Jws {
  readonly envelope: z.output<typeof ENVELOPE>;
  readonly header: z.output<typeof HEADER>;
}

function wording(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return "is missing";
  return issue.code === "invalid_type" ? `must be a JSON ${issue.expected}` : "is not valid";
}

/** `what` names the value in an error, as in "The payload". */
export function parseAs<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  what: string,
): z.output<Schema> {
  const result = schema.safeParse(value, { error: wording });
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues as [z.core.$ZodIssue];
  const member = path.length > 0 ? `'s ${quoted(path.join("."))}` : "";
  throw malformed(`${what}${member} ${message}.`);
}

export function parseJson(bytes: Buffer, what: string): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw malformed(`${what} is not JSON.`);
  }
}

export function parseJws(value: unknown, what: string): Jws {
  const envelope = parseAs(ENVELOPE, value, what);
  const headerName = `${what}'s protected header`;
  const json = parseJson(Buffer.from(envelope.protected, "base64url"), headerName);
  const header = parseAs(HEADER, json, headerName);
  if ((header.jwk === undefined) === (header.kid === undefined))
    throw malformed(`${headerName} must have either "jwk" or "kid", and not both.`);
  return { envelope, header };
}

/** Undefined for the empty payload of a POST-as-GET (§6.3). */
export function payloadOf({ envelope: { payload } }: Jws): unknown {
  return payload === "" ? undefined : parseJson(Buffer.from(payload, "base64url"), "The payload");
}

export function requireSignatureAlgorithm({ header: { alg } }: Jws): void {
  if (SIGNATURE_ALGORITHMS.includes(alg)) return;
  throw new AcmeProblem(
    "badSignatureAlgorithm",
    `Requests cannot be signed with ${quoted(alg)}. Use one such as ES256 or RS256.`,
    { members: { algorithms: SIGNATURE_ALGORITHMS } },
  );
}

/** False too when the algorithm does not suit the key. */
export function isSignedBy(
  { envelope }: Jws,
  key: JWK | CryptoKey | Uint8Array,
  algorithms = SIGNATURE_ALGORITHMS,
): Promise<boolean> {
  return flattenedVerify(envelope, key, { algorithms }).then(
    () => true,
    () => false,
  );
}
