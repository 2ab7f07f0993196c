/** From names to a certificate (RFC 8555 §7.4 and §7.5). */
import type { z } from "zod";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import type { GeneralName } from "@/lib/pki/extensions/general-name";
import { readCertificates } from "@/lib/pki/input/read";
import { samePublicKey } from "@/lib/pki/keys/keys";
import type { Certificate } from "@/lib/pki/x509/certificate";
import type { Signer } from "@/lib/pki/x509/signer";
import { type HttpAnswer, retryAfterMs } from "../http";
import {
  chooseChallenge,
  orderedName,
  type Proof,
  requireProvable,
  type Solver,
} from "./challenges";
import { authorizationMessage, type OrderMessage, orderMessage, requireMessage } from "./messages";
import { identifiersFor, missingNames, requestFor } from "./names";
import { describeProblem, isRefusal } from "./problem";
import { certificateId } from "./renewal-info";
import { requireLocation, type Session } from "./session";

const FIRST_POLL_MS = 25;
const SLOWEST_POLL_MS = 3000;
const LONGEST_RETRY_AFTER_MS = 30_000;
const PATIENCE_MINUTES = 5;

export interface WantedCertificate {
  readonly names: readonly GeneralName[];
  /** The key to certify. */
  readonly signer: Signer;
  readonly solver: Solver;
  /** The certificate that this one follows, if any. */
  readonly replaces?: Certificate | undefined;
  /** Told of a proof that could not be withdrawn, which is no reason to drop a certificate. */
  readonly warn: (message: string) => void;
}

/** As the authority sent it, the new certificate first. */
export type IssuedChain = readonly [Certificate, ...Certificate[]];

const failure = (message: string): KeyloftError => new KeyloftError("peer-failed", message);

/** Reads a resource until its status is not `waiting`. */
async function poll<Message extends { status: string }>(
  session: Session,
  url: string,
  what: "order" | "authorization",
  schema: z.ZodType<Message>,
  waiting: readonly string[],
): Promise<Message> {
  const deadline = performance.now() + PATIENCE_MINUTES * 60_000;
  for (let delayMs = FIRST_POLL_MS; ; delayMs = Math.min(2 * delayMs, SLOWEST_POLL_MS)) {
    const answer = await session.post(url, `show the ${what}`);
    const message = requireMessage(schema, answer.body, `an ACME ${what}`);
    if (!waiting.includes(message.status)) return message;
    if (performance.now() > deadline) {
      throw new KeyloftError(
        "timeout",
        `The ACME ${what} was still ${message.status} after ${PATIENCE_MINUTES} minutes. Try again later.`,
      );
    }
    const askedMs = Math.min(retryAfterMs(answer) ?? 0, LONGEST_RETRY_AFTER_MS);
    await session.pause(Math.max(askedMs, delayMs));
  }
}

async function createOrder(session: Session, wanted: WantedCertificate): Promise<HttpAnswer> {
  const { newOrder, renewalInfo } = session.directory.resources;
  const identifiers = identifiersFor(wanted.names);
  const replaces = renewalInfo && wanted.replaces && certificateId(wanted.replaces);
  if (replaces) {
    try {
      return await session.post(newOrder, "create the order", { identifiers, replaces });
    } catch (error) {
      // RFC 9773 §5: refused when that certificate is another account's, or was replaced before.
      if (!isRefusal(error) || error.code === "rate-limited") throw error;
    }
  }
  return session.post(newOrder, "create the order", { identifiers });
}

/** All proofs are published before any is checked, so DNS has to settle only once. */
async function proveNames(
  session: Session,
  order: OrderMessage,
  { names, solver, warn }: WantedCertificate,
): Promise<void> {
  const open = [];
  for (const url of order.authorizations) {
    const authorization = await poll(session, url, "authorization", authorizationMessage, []);
    if (authorization.status === "valid") continue;
    const name = orderedName(authorization, names);
    const challenge = chooseChallenge(authorization, name, solver.type);
    const { token } = challenge;
    const proof = { name, token, keyAuthorization: `${token}.${session.key.thumbprint}` };
    open.push({ url, challenge, proof });
  }

  const published: Proof[] = [];
  try {
    for (const { proof } of open) {
      published.push(proof);
      await solver.publish(proof);
    }
    if (open.length > 0 && solver.settleMs) await session.pause(solver.settleMs);
    for (const { challenge } of open)
      if (challenge.isPending) await session.post(challenge.url, "start the validation", {});
    for (const { url, proof } of open) {
      const result = await poll(session, url, "authorization", authorizationMessage, ["pending"]);
      if (result.status === "valid") continue;
      const problem = result.challenges.find(({ error }) => error)?.error;
      throw failure(
        `The authority could not validate ${proof.name} by ${solver.type}: ${describeProblem(problem)}.`,
      );
    }
  } finally {
    for (const proof of published) {
      await solver.withdraw(proof).catch((error: unknown) => {
        if (!isKeyloftError(error)) throw error;
        warn(`The proof for ${proof.name} may be left behind. ${error.message}`);
      });
    }
  }
}

function readChain(body: Buffer, { names, signer }: WantedCertificate): IssuedChain {
  const chain = readCertificates(body);
  const [leaf] = chain;
  if (!samePublicKey(leaf.spki, signer.publicKey))
    throw failure("The authority sent a certificate for another key.");
  const [missing] = missingNames(leaf, names);
  if (missing) throw failure(`The authority sent a certificate without ${missing.value}.`);
  return chain;
}

export async function orderCertificate(
  session: Session,
  wanted: WantedCertificate,
): Promise<IssuedChain> {
  requireProvable(wanted.names, wanted.solver.type);
  const csr = (await requestFor(wanted.names, wanted.signer)).toString("base64url");
  const created = await createOrder(session, wanted);
  const url = requireLocation(created, "the order");
  let order = requireMessage(orderMessage, created.body, "an ACME order");

  if (order.status === "pending") {
    await proveNames(session, order, wanted);
    order = await poll(session, url, "order", orderMessage, ["pending"]);
  }
  if (order.status === "ready") {
    const answer = await session.post(order.finalize, "issue the certificate", { csr });
    order = requireMessage(orderMessage, answer.body, "an ACME order");
  }
  if (order.status === "ready" || order.status === "processing")
    order = await poll(session, url, "order", orderMessage, ["ready", "processing"]);
  if (order.status !== "valid" || !order.certificate)
    throw failure(`The authority did not issue the certificate: ${describeProblem(order.error)}.`);
  return readChain((await session.post(order.certificate, "send the certificate")).body, wanted);
}
