/** An order's row, and the states that follow from it (RFC 8555 §7.1.6). */
import type { ChallengeFailure } from "@/lib/peer/challenges/challenge";
import type { ChallengeType } from "@/lib/peer/challenges/validators";
import type { AcmeOrder } from "../base/database/generated/sqlite/client";
import { selectRow } from "../base/sql";
import type { AccountPost } from "./caller";
import type { Identifier } from "./identifiers";
import { AcmeProblem, malformed } from "./problem";

/** The one challenge of an authorization that the client has answered. */
export interface Attempt {
  readonly type: ChallengeType;
  readonly status: "processing" | "valid" | "invalid";
  /** When it got this status, in milliseconds. */
  readonly at: number;
  readonly failure?: ChallengeFailure;
}

export interface Authorization {
  readonly identifier: Identifier;
  readonly token: string;
  readonly attempt?: Attempt;
  readonly deactivated?: boolean;
}

export interface Order extends Omit<AcmeOrder, "authorizations"> {
  readonly authorizations: readonly Authorization[];
}

export type OrderStatus = "pending" | "ready" | "valid" | "invalid";
export type AuthorizationStatus = "pending" | "valid" | "invalid" | "deactivated" | "expired";

export function orderFromRow<Row extends AcmeOrder>(row: Row): Omit<Row, "authorizations"> & Order {
  return { ...row, authorizations: JSON.parse(row.authorizations) as Authorization[] };
}

export function identifiersOf({ authorizations }: Order): Identifier[] {
  return authorizations.map(({ identifier }) => identifier);
}

export function authorizationStatus(
  { expiresAt }: Order,
  { attempt, deactivated }: Authorization,
): AuthorizationStatus {
  if (attempt?.status === "invalid") return "invalid";
  if (deactivated) return "deactivated";
  if (expiresAt <= new Date()) return "expired";
  return attempt?.status === "valid" ? "valid" : "pending";
}

/** It is never `processing`, since the certificate is signed before `finalize` is answered. */
export function orderStatus(order: Order): OrderStatus {
  if (order.issuedId) return "valid";
  const statuses = order.authorizations.map((one) => authorizationStatus(order, one));
  if (statuses.some((status) => status !== "pending" && status !== "valid")) return "invalid";
  return statuses.includes("pending") ? "pending" : "ready";
}

export async function readOrder(id: string): Promise<Order | undefined> {
  const row = await selectRow<AcmeOrder>`SELECT * FROM "AcmeOrder" WHERE "id" = ${id}`;
  return row ? orderFromRow(row) : undefined;
}

export function noSuchOrder(): AcmeProblem {
  return malformed("There is no such order. It may have been cleared away. Place a new one.", 404);
}

export async function requireOwnOrder({ account }: AccountPost, id: string): Promise<Order> {
  const order = await readOrder(id);
  if (!order) throw noSuchOrder();
  if (order.accountId === account.id) return order;
  throw new AcmeProblem("unauthorized", "This order belongs to another account. Place your own.");
}
