import type { z } from "zod";
import { type ErrorCode, isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { transaction, type Transaction } from "../base/db";
import { publicError } from "../base/failure";
import { type Fields, parseInput } from "../base/input";
import { runtime } from "../base/runtime";
import { type Action, ruleOf } from "./actions";
import { appendEvent, type EventFacts } from "./audit-chain";
import { authorize } from "./authorize";
import type { Principal } from "./principal";
import { recordStrangerFailure } from "./stranger-failures";

declare const COMMITTED: unique symbol;

/** A result that only `commit` can make, so that no path returns without its event. */
export interface Committed<T> {
  readonly [COMMITTED]: T;
}

export interface Change {
  /** Adds to the event. Call it early, so that a failure is recorded against its object too. */
  note(facts: EventFacts & { principal?: Principal }): void;
  /** Runs `write` and appends the event in one transaction. Do slow work before, never inside. */
  commit<T>(write: (tx: Transaction) => T | Promise<T>): Promise<Committed<T>>;
}

const REFUSALS: readonly ErrorCode[] = [
  "unauthenticated",
  "forbidden",
  "reauthentication-required",
  "rate-limited",
  "address-refused",
];

/** Records the error's code alone, since a message may quote what was typed. Returns what to throw. */
async function recordFailure(
  principal: Principal,
  action: Action,
  facts: EventFacts,
  error: unknown,
): Promise<KeyloftError> {
  const reason = isKeyloftError(error) ? error.code : "unavailable";
  const outcome = REFUSALS.includes(reason) ? "refused" : "failed";
  const details = { ...facts.details, reason };
  const record = async (tx: Transaction): Promise<void> =>
    appendEvent(tx, principal, action, outcome, { ...facts, details });
  const { role, address } = principal;
  const recording =
    role === "stranger"
      ? recordStrangerFailure({ address, action, objectId: facts.object?.id, reason }, record)
      : transaction(record);
  await recording.catch((cause: unknown) =>
    runtime().log.error({ error: cause, action, outcome }, "An audit event could not be written"),
  );
  return publicError(error);
}

/**
 * How a form, route or command turns what it received into a service's input. Someone who may not do
 * `action` is refused before their fields are looked at. For a change, either failure is an event.
 */
export async function acceptInput<Schema extends z.ZodType>(
  principal: Principal,
  action: Action,
  schema: Schema,
  fields: Fields,
): Promise<z.output<Schema>> {
  try {
    authorize(principal, action);
    return parseInput(schema, fields);
  } catch (error) {
    const { label, object } = ruleOf(action);
    throw label ? await recordFailure(principal, action, { object }, error) : error;
  }
}

/**
 * The one way to change anything, or to hand out anything secret: checks the grant, lets `work`
 * prepare, and commits its writes together with their audit event.
 */
export async function change<T>(
  principal: Principal,
  action: Action,
  work: (change: Change) => Promise<Committed<T>>,
): Promise<T> {
  let facts: EventFacts & { principal: Principal } = { principal, object: ruleOf(action).object };
  const steps: Change = {
    note(more) {
      facts = { ...facts, ...more, details: { ...facts.details, ...more.details } };
    },
    commit: <Result>(write: (tx: Transaction) => Result | Promise<Result>) =>
      transaction(async (tx) => {
        const result = await write(tx);
        appendEvent(tx, facts.principal, action, "succeeded", facts);
        return result as Committed<Result>;
      }),
  };
  try {
    authorize(principal, action);
    const { database, log } = runtime();
    const onFailure = (error: unknown): void =>
      log.warn({ error, action }, "What a failed change had stored is left for a later clean-up");
    return (await database.cleaningUp(() => work(steps), onFailure)) as T;
  } catch (error) {
    throw await recordFailure(facts.principal, action, facts, error);
  }
}
