/** Finding or creating the account of a key (RFC 8555 §7.3). */
import { FlattenedSign, type FlattenedJWS } from "jose";
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import type { HttpAnswer } from "../http";
import type { AccountKey } from "./account-key";
import type { Directory } from "./directory";
import { accountMessage, requireMessage } from "./messages";
import { isRefusal } from "./problem";
import { requireLocation, Session } from "./session";

/** An external account binding, as the authority hands it out. */
export interface Binding {
  readonly keyId: string;
  readonly hmacKey: Buffer;
}

export interface Registration {
  readonly agreesToTerms: boolean;
  readonly email?: string | undefined;
  readonly binding?: Binding | undefined;
  /** Sentences that say how to agree to the terms, and how to give a binding. */
  readonly advice: { readonly terms: string; readonly binding: string };
}

/** A shared secret in base64 or base64url, padded or not, as it was pasted. */
export function parseSharedKey(text: string): Buffer {
  const bare = text.replace(/[\s\p{Cf}"'“”;]/gu, "");
  if (/^[\w+/-]{2,}={0,2}$/.test(bare)) return Buffer.from(bare, "base64");
  throw new KeyloftError("invalid-input", "The key is not base64. Copy it as it was given to you.");
}

/** RFC 8555 §7.3.4. */
function signBinding({ directory, key }: Session, binding: Binding): Promise<FlattenedJWS> {
  return new FlattenedSign(Buffer.from(JSON.stringify(key.jwk)))
    .setProtectedHeader({ alg: "HS256", kid: binding.keyId, url: directory.resources.newAccount })
    .sign(binding.hmacKey);
}

async function findAccount(session: Session): Promise<HttpAnswer | undefined> {
  const { newAccount } = session.directory.resources;
  try {
    return await session.post(newAccount, "find the account", { onlyReturnExisting: true });
  } catch (error) {
    if (isRefusal(error, "accountDoesNotExist")) return undefined;
    throw error;
  }
}

async function createAccount(session: Session, registration: Registration): Promise<HttpAnswer> {
  const { agreesToTerms, email, binding, advice } = registration;
  const { newAccount, meta } = session.directory.resources;
  if (meta?.termsOfService && !agreesToTerms) {
    throw new KeyloftError(
      "invalid-input",
      `This authority has terms of service: ${visible(meta.termsOfService)} ${advice.terms}`,
      { field: "agreeToTerms" },
    );
  }
  if (meta?.externalAccountRequired && !binding) {
    throw new KeyloftError(
      "invalid-input",
      `This authority requires an external account binding. ${advice.binding}`,
      { field: "bindingKeyId" },
    );
  }
  return session.post(newAccount, "create the account", {
    termsOfServiceAgreed: agreesToTerms || undefined,
    contact: email && [`mailto:${email}`],
    externalAccountBinding: binding && (await signBinding(session, binding)),
  });
}

/** An existing account is looked for first, since a binding may be good for one use only. */
export async function openAccount(
  directory: Directory,
  key: AccountKey,
  registration: Registration,
): Promise<Session> {
  const session = new Session(directory, key);
  const existing = await findAccount(session);
  const answer = existing ?? (await createAccount(session, registration));
  const { status, contact } = requireMessage(accountMessage, answer.body, "an ACME account");
  if (status !== "valid") {
    throw new KeyloftError(
      "peer-failed",
      `The ACME account is ${visible(status.slice(0, 40))}. Register again, with a new account key.`,
    );
  }
  session.accountUrl = requireLocation(answer, "the account");
  const wanted = registration.email && `mailto:${registration.email}`;
  if (existing && wanted && !contact?.includes(wanted))
    await session.post(session.accountUrl, "change the contact", { contact: [wanted] });
  return session;
}
