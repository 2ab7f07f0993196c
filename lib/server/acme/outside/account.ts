/** Reaching a stored directory, and its account. */
import { type Binding, openAccount } from "@/lib/peer/acme/account";
import { loadAccountKey } from "@/lib/peer/acme/account-key";
import { Directory } from "@/lib/peer/acme/directory";
import type { Session } from "@/lib/peer/acme/session";
import { inField } from "@/lib/pki/base/error";
import { connectionOptions } from "../../servers/network";
import type { OutsideDirectory } from "./stored";

const ADVICE = {
  terms: "An admin must accept them in the directory's settings.",
  binding: "An admin must give its identifier and key in the directory's settings.",
};

export async function reachDirectory(
  { url, roots, viaProxy }: OutsideDirectory,
  signal?: AbortSignal,
): Promise<Directory> {
  return Directory.open({
    url: new URL(url),
    roots,
    rootsAdvice: "If it has a private root, an admin must give that in the directory's settings.",
    connection: { ...(await connectionOptions(viaProxy)), signal },
  });
}

/** A binding serves only to register, so it is never stored. */
export async function openStoredAccount(
  stored: OutsideDirectory,
  { binding, signal }: { binding?: Binding | undefined; signal?: AbortSignal },
): Promise<Session> {
  const { agreesToTerms, email, accountKey } = stored;
  const directory = await inField("url", () => reachDirectory(stored, signal));
  const key = await loadAccountKey(Buffer.from(accountKey, "base64"));
  return openAccount(directory, key, { agreesToTerms, email, binding, advice: ADVICE });
}
