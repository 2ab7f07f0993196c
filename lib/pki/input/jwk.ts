/** JSON Web Keys and sets of them (RFC 7517), wherever they lie in a JSON document. */
import {
  createPrivateKey,
  createPublicKey,
  type JsonWebKey,
  type KeyObject,
  sign,
  verify,
} from "node:crypto";
import { KeyloftError } from "../base/error";
import { limitExceeded, LIMITS } from "../base/limits";
import { visible } from "../base/visible-text";
import { samePublicKey } from "../keys/keys";
import { parseCertificate } from "../x509/certificate";
import type { FoundObject, Notify } from "./identify";

const KEY_TYPES = ["RSA", "EC", "OKP"];
const NUMBERS = ["n", "e", "d", "p", "q", "dp", "dq", "qi", "x", "y"];
const MAX_KEYS = 1_000;
const MAX_DEPTH = 8;

export const mentionsJwk = (text: string): boolean =>
  /["\u201c\u201d]kty\\*["\u201c\u201d]\s*:/.test(text);

/** The JSON in `text`, despite mail quoting or a word processor's quotes, and the text around it. */
function findJson(text: string): { document: unknown; around: string } | undefined {
  const [start, end] = [text.indexOf("{"), text.lastIndexOf("}") + 1];
  if (start < 0 || end <= start) return undefined;
  const objects = text
    .slice(start, end)
    .replace(/\p{Cf}/gu, "")
    .replace(/[\u201c\u201d]/g, '"')
    .replace(/^[ \t>]+/gm, "")
    .replace(/\s/g, " ")
    // Several keys may follow each other with no array around them.
    .replace(/\} *\{/g, "},{");
  const attempts = [
    { json: text.trim(), around: "" },
    { json: `[${objects}]`, around: `${text.slice(0, start)}.${text.slice(end)}` },
  ];
  for (const { json, around } of attempts) {
    try {
      return { document: JSON.parse(json), around };
    } catch {
      continue;
    }
  }
  return undefined;
}

/** RFC 8017 §3.2. Quicker than a signature, which takes a second with the largest keys. */
function isConsistentRsa(jwk: JsonWebKey): boolean {
  const number = (name: string): bigint =>
    BigInt(`0x${Buffer.from(String(jwk[name]), "base64url").toString("hex")}`);
  const [e, p, q] = [number("e"), number("p"), number("q")];
  return (
    p * q === number("n") &&
    (e * number("dp")) % (p - 1n) === 1n &&
    (e * number("dq")) % (q - 1n) === 1n &&
    (q * number("qi")) % p === 1n
  );
}

/** Node takes a private JWK's public members on trust, and would write a key that does not work. */
function halvesMatch(jwk: JsonWebKey, privateKey: KeyObject, publicKey: KeyObject): boolean {
  if (jwk.kty === "RSA") return isConsistentRsa(jwk);
  if (jwk.kty === "OKP") return createPublicKey(privateKey).equals(publicKey);
  const challenge = Buffer.from("challenge");
  return verify("sha256", challenge, publicKey, sign("sha256", challenge, privateKey));
}

function pkcs8Of(jwk: JsonWebKey, publicKey: KeyObject): Buffer {
  const privateKey = createPrivateKey({ key: jwk, format: "jwk" });
  if (!halvesMatch(jwk, privateKey, publicKey))
    throw new Error("The private and public members are of different keys.");
  return privateKey.export({ type: "pkcs8", format: "der" });
}

function readKey(jwk: JsonWebKey, label: string): { object: FoundObject; spki: Buffer } {
  const sizes = NUMBERS.map((name) => Buffer.byteLength(String(jwk[name] ?? ""), "base64url"));
  if (Math.max(...sizes) > LIMITS.keyBits / 8 + 1)
    throw limitExceeded("The key size", `${LIMITS.keyBits} bits`);
  try {
    const { kty, crv, n, e, x, y } = jwk;
    const publicKey = createPublicKey({ key: { kty, crv, n, e, x, y }, format: "jwk" });
    const spki = publicKey.export({ type: "spki", format: "der" });
    const object: FoundObject =
      jwk.d === undefined
        ? { kind: "public-key", bytes: spki }
        : { kind: "pkcs8", bytes: pkcs8Of(jwk, publicKey) };
    return { object, spki };
  } catch {
    // The cause is dropped, because Node's message can quote a member of the key.
    const needs =
      jwk.kty === "RSA" && jwk.d ? " An RSA private key needs p, q, dp, dq and qi." : "";
    throw new KeyloftError(
      "malformed",
      `${label} is incomplete, damaged or on a curve that is not supported.${needs} Export it again, or as PEM.`,
    );
  }
}

function readJwk(jwk: JsonWebKey, label: string, notify: Notify): FoundObject[] {
  const certificates = [jwk.x5c ?? []].flat().map((base64): FoundObject => ({
    kind: "certificate",
    bytes: Buffer.from(String(base64), "base64"),
  }));
  if (!KEY_TYPES.includes(jwk.kty as string)) {
    const what =
      jwk.kty === "oct"
        ? "is a secret key, which is read only from a keystore"
        : "is of a type that is not supported";
    notify(`${label} ${what}. It was left out.`);
    return certificates;
  }
  if (jwk.x5u !== undefined && certificates.length === 0)
    notify(`${label} gives the address of its certificate (x5u), which was not fetched.`);
  if (certificates.length > 0 && NUMBERS.every((name) => jwk[name] === undefined))
    return certificates;
  const { object, spki } = readKey(jwk, label);
  // RFC 7517 §4.7.
  if (certificates[0] && !samePublicKey(parseCertificate(certificates[0].bytes).spki, spki))
    notify(`${label} has a certificate (x5c) that is for another key.`);
  return [object, ...certificates];
}

/** Undefined for an object that only names a type of key, as an Azure Key Vault policy does. */
function asJwk(object: object): JsonWebKey | undefined {
  if (!("kty" in object) || typeof object.kty !== "string") return undefined;
  // Azure's command prints every member, with null for those that a key lacks.
  const jwk = Object.fromEntries(Object.entries(object).filter(([, value]) => value !== null));
  const holdsKey = [...NUMBERS, "x5c", "x5u"].some((name) => name in jwk);
  return holdsKey || !KEY_TYPES.includes(object.kty) ? jwk : undefined;
}

const isPem = (value: unknown): boolean =>
  typeof value === "string" && value.includes("-----BEGIN");

/** Undefined if `text` is not JSON. `otherText` has all the other text, which may be PEM. */
export function readJwks(
  text: string,
  notify: Notify,
): { objects: FoundObject[]; otherText: string } | undefined {
  const outermost = findJson(text);
  if (!outermost) return undefined;
  const keys: JsonWebKey[] = [];
  const strings = [outermost.around];
  function collect(value: unknown, depth: number): void {
    if (depth > MAX_DEPTH) return notify("JSON that is nested too deeply was left out.");
    if (typeof value === "string") {
      const inner = mentionsJwk(value) ? findJson(value) : undefined;
      strings.push(inner ? inner.around : value);
      if (inner) collect(inner.document, depth + 1);
    } else if (typeof value === "object" && value !== null) {
      const jwk = asJwk(value);
      if (jwk) keys.push(jwk);
      for (const member of Object.values(value))
        if (!jwk || isPem(member)) collect(member, depth + 1);
    }
  }
  collect(outermost.document, 0);
  if (keys.length > MAX_KEYS) throw limitExceeded("The number of keys in a JWK set", MAX_KEYS);
  const objects = keys.flatMap((jwk, index) => {
    const keyId = typeof jwk.kid === "string" ? `"${visible(jwk.kid.slice(0, 100))}"` : undefined;
    const label = `JSON Web Key ${keyId ?? index + 1}`;
    return readJwk(jwk, label, notify).map((object) => ({ ...object, origin: keyId && label }));
  });
  return { objects, otherText: strings.join("\n.\n") };
}
