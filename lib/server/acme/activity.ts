/** What an authority's page shows of its ACME clients. */
import { z } from "zod";
import { may } from "../access/authorize";
import type { Principal } from "../access/principal";
import { idInput } from "../authorities/inputs";
import { findAuthority } from "../authorities/record";
import type { AcmeBindingKey } from "../base/database/generated/sqlite/client";
import { db } from "../base/db";
import { type Page, pageInput, readPage } from "../base/paging";
import { contactsOf } from "./account-object";
import {
  identifiersOf,
  type Order,
  orderFromRow,
  type OrderStatus,
  orderStatus,
} from "./order-record";
import { accountName } from "./principal";

const ROWS = 20;

export const activityQuery = z.object({
  /** Shows only this account and its orders. */
  account: idInput.optional().catch(undefined),
  page: pageInput,
  accountsPage: pageInput,
});

export interface AccountSummary {
  readonly id: string;
  readonly name: string;
  readonly status: string;
  readonly contacts: readonly string[];
  readonly isBound: boolean;
  readonly allowedNames: string | null;
  readonly address: string;
  readonly createdAt: Date;
}

export interface OrderSummary {
  readonly id: string;
  readonly names: readonly string[];
  readonly accountId: string;
  readonly accountName: string;
  readonly createdAt: Date;
  readonly status: OrderStatus;
  readonly issuedId: string | null;
  /** What has gone wrong, in plain words. */
  readonly failures: readonly string[];
}

export interface AcmeActivity {
  readonly accounts: Page<AccountSummary>;
  readonly orders: Page<OrderSummary>;
  /** Empty for all but admins. */
  readonly bindingKeys: readonly Omit<AcmeBindingKey, "sealed">[];
}

function failuresOf(order: Order): string[] {
  const { authorizations, refusal } = order;
  if (order.issuedId) return [];
  const failures = authorizations.flatMap(({ attempt }) =>
    attempt?.failure ? [`${attempt.type}: ${attempt.failure.detail}`] : [],
  );
  if (refusal) failures.push(refusal);
  if (failures.length > 0 || orderStatus(order) !== "invalid") return failures;
  if (authorizations.some(({ deactivated }) => deactivated))
    return ["The client gave it up. Its own log says why."];
  return authorizations.every(({ attempt }) => attempt?.status === "valid")
    ? ["Its names were validated, but the client never sent its certificate request."]
    : ["It expired before the client had answered its challenges."];
}

async function readAccounts(where: object, window: object): Promise<AccountSummary[]> {
  const rows = await db().acmeAccount.findMany({ where, orderBy: { id: "desc" }, ...window });
  return rows.map((account) => ({
    id: account.id,
    name: accountName(account),
    status: account.status,
    contacts: contactsOf(account),
    isBound: account.binding !== null,
    allowedNames: account.allowedNames,
    address: account.address,
    createdAt: account.createdAt,
  }));
}

async function readOrders(where: object, window: object): Promise<OrderSummary[]> {
  const rows = await db().acmeOrder.findMany({
    where,
    include: { account: { select: { id: true, bindingName: true } } },
    orderBy: { id: "desc" },
    ...window,
  });
  return rows.map(orderFromRow).map((order) => ({
    id: order.id,
    names: identifiersOf(order).map(({ value }) => value),
    accountId: order.accountId,
    accountName: accountName(order.account),
    createdAt: order.createdAt,
    status: orderStatus(order),
    issuedId: order.issuedId,
    failures: failuresOf(order),
  }));
}

export async function readAcmeActivity(
  principal: Principal,
  id: string,
  { account, page, accountsPage }: z.output<typeof activityQuery>,
): Promise<AcmeActivity> {
  const { id: authorityId } = await findAuthority(principal, id, "acme.read");
  const [accounts, orders, bindingKeys] = await Promise.all([
    readPage(accountsPage, (window) => readAccounts({ authorityId, id: account }, window), ROWS),
    readPage(page, (window) => readOrders({ authorityId, accountId: account }, window), ROWS),
    may(principal, "acme.create-key")
      ? db().acmeBindingKey.findMany({
          where: { authorityId },
          omit: { sealed: true },
          orderBy: { id: "desc" },
        })
      : [],
  ]);
  return { accounts, orders, bindingKeys };
}
