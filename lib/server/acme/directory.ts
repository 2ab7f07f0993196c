/** An authority's ACME server as a request finds it, and its URLs. */
import { sharedRead } from "../base/cache";
import type { AcmeServer } from "../base/database/generated/sqlite/client";
import { selectRow } from "../base/sql";
import { type Authority, requireAuthority } from "../authorities/record";
import { malformed } from "./problem";

export type { AcmeServer };

export const ACME_ROOT = "/acme";

export interface Directory {
  readonly settings: AcmeServer;
  /** What every URL of it starts with. */
  readonly base: string;
}

/** Clients store these URLs with their accounts, so they never change. */
export function directoryUrl(origin: string, authorityId: string): string {
  return `${origin}${ACME_ROOT}/${authorityId}/directory`;
}

export function urlIn({ base }: Directory, ...segments: (string | number)[]): string {
  return [base, ...segments].join("/");
}

export async function findDirectory(origin: string, authorityId: string): Promise<Directory> {
  const settings = await sharedRead(
    `acme settings ${authorityId}`,
    () => selectRow<AcmeServer>`SELECT * FROM "AcmeServer" WHERE "authorityId" = ${authorityId}`,
  );
  if (settings?.enabled) return { settings, base: `${origin}${ACME_ROOT}/${authorityId}` };
  throw malformed(
    "No authority here offers ACME at this address. An admin turns it on, and finds the directory URL, on the authority's ACME tab.",
    404,
  );
}

export function authorityOf({ settings: { authorityId } }: Directory): Promise<Authority> {
  return sharedRead(`authority ${authorityId}`, () => requireAuthority(authorityId));
}

/** RFC 8555 §7.1.1. There is no `newAuthz`, since authorizations belong to orders. */
export function directoryObject(directory: Directory): object {
  return {
    newNonce: urlIn(directory, "new-nonce"),
    newAccount: urlIn(directory, "new-account"),
    newOrder: urlIn(directory, "new-order"),
    revokeCert: urlIn(directory, "revoke-cert"),
    keyChange: urlIn(directory, "key-change"),
    renewalInfo: urlIn(directory, "renewal-info"),
    meta: { externalAccountRequired: directory.settings.requireExternalAccount },
  };
}
