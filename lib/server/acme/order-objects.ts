/** Orders, authorizations and challenges as clients read them (RFC 8555 §7.1.3 to §7.1.5). */
import type { ChallengeType } from "@/lib/peer/challenges/validators";
import { type Directory, urlIn } from "./directory";
import { challengeTypesFor, hostOf, isWildcard } from "./identifiers";
import {
  type Attempt,
  type Authorization,
  authorizationStatus,
  identifiersOf,
  type Order,
  orderStatus,
} from "./order-record";
import { AcmeProblem, problemObject } from "./problem";
import { jsonReply, link, type Reply, timestamp } from "./reply";

function errorOf(attempt: Attempt | undefined): object | undefined {
  const failure = attempt?.failure;
  return failure && problemObject(new AcmeProblem(failure.type, failure.detail));
}

/** Without it, some clients wait much longer than a validation takes. */
function pollingHeaders(authorizations: readonly Authorization[]): Reply["headers"] {
  const isBusy = authorizations.some(({ attempt }) => attempt?.status === "processing");
  return isBusy ? { "retry-after": "2" } : undefined;
}

/** Always with `Location`, which Go's client and mod_md expect after `finalize` too. */
export function orderReply(directory: Directory, order: Order, status = 200): Reply {
  const { id, authorizations, notBefore, notAfter } = order;
  const location = urlIn(directory, "order", id);
  const object = {
    status: orderStatus(order),
    expires: timestamp(order.expiresAt),
    identifiers: identifiersOf(order),
    notBefore: notBefore ? timestamp(notBefore) : undefined,
    notAfter: notAfter ? timestamp(notAfter) : undefined,
    replaces: order.replaces ?? undefined,
    authorizations: authorizations.map((_, index) => urlIn(directory, "authz", id, index)),
    finalize: `${location}/finalize`,
    certificate: order.issuedId ? urlIn(directory, "certificate", id) : undefined,
    error: errorOf(authorizations.find(({ attempt }) => attempt?.failure)?.attempt),
  };
  return jsonReply(status, object, { location, ...pollingHeaders(authorizations) });
}

/** One authorization of an order. */
export interface AuthorizationAt {
  readonly order: Order;
  readonly index: number;
}

export function authorizationAt({ order, index }: AuthorizationAt): Authorization {
  return order.authorizations[index] as Authorization;
}

/** Flat but for its error, since acme.sh picks a challenge out of the text with patterns. */
function challengeObject(directory: Directory, at: AuthorizationAt, type: ChallengeType): object {
  const { token, attempt } = authorizationAt(at);
  const own = attempt?.type === type ? attempt : undefined;
  return {
    type,
    url: urlIn(directory, "challenge", at.order.id, at.index, type),
    status: own?.status ?? "pending",
    token,
    validated: own?.status === "valid" ? timestamp(new Date(own.at)) : undefined,
    error: errorOf(own),
  };
}

export function authorizationReply(directory: Directory, at: AuthorizationAt): Reply {
  const authorization = authorizationAt(at);
  const { identifier, attempt } = authorization;
  const isSettled = attempt !== undefined && attempt.status !== "processing";
  const types = isSettled ? [attempt.type] : challengeTypesFor(identifier);
  const object = {
    identifier: { type: identifier.type, value: hostOf(identifier) },
    status: authorizationStatus(at.order, authorization),
    expires: timestamp(at.order.expiresAt),
    challenges: types.map((type) => challengeObject(directory, at, type)),
    wildcard: isWildcard(identifier) || undefined,
  };
  return jsonReply(200, object, pollingHeaders([authorization]));
}

export function challengeReply(
  directory: Directory,
  at: AuthorizationAt,
  type: ChallengeType,
): Reply {
  return {
    ...jsonReply(200, challengeObject(directory, at, type), pollingHeaders([authorizationAt(at)])),
    links: [link(urlIn(directory, "authz", at.order.id, at.index), "up")],
  };
}
