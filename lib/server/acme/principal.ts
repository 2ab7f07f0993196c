/** ACME's callers as principals. */
import type { Action } from "../access/actions";
import type { Grant, Principal } from "../access/principal";
import type { AcmeAccount } from "../base/database/generated/sqlite/client";
import type { AcmeServer } from "./directory";

const ACCOUNT_MAY: readonly Action[] = [
  "acme.register",
  "acme.update-account",
  "acme.change-key",
  "acme.deactivate",
  "acme.order",
  "acme.validate",
  "certificate.issue",
];

type Named = Pick<AcmeAccount, "id" | "bindingName">;

/** A client chooses its contact address freely, so that never names it. */
export function accountName({ id, bindingName }: Named): string {
  return `${bindingName ?? "Account"} ${id.slice(-8)}`;
}

export function accountOwnerId({ id }: Pick<AcmeAccount, "id">): string {
  return `acme:${id}`;
}

function acmePrincipal(name: string, grant: Omit<Grant, "keystores">, address: string): Principal {
  const grants = [{ ...grant, keystores: [] }];
  return {
    userId: undefined,
    name: `ACME: ${name}`,
    role: "operator",
    grants,
    via: "acme",
    address,
  };
}

export function accountPrincipal(
  account: AcmeAccount,
  { authorityId, allowedNames }: AcmeServer,
  address: string,
): Principal {
  const grant = {
    actions: ACCOUNT_MAY,
    authorities: [authorityId],
    names: account.allowedNames ?? allowedNames,
  };
  return { ...acmePrincipal(accountName(account), grant, address), id: accountOwnerId(account) };
}

/** For one revocation, once the caller has shown its right to that certificate. */
export function revokingPrincipal(name: string, authorityId: string, address: string): Principal {
  const actions: Action[] = ["certificate.revoke"];
  return acmePrincipal(name, { actions, authorities: [authorityId], names: "" }, address);
}
