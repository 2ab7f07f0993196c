import { type ErrorCode, isKeyloftError } from "@/lib/pki/error";
import { type Principal, requireRole } from "./principal";
import { type Action, ACTIONS } from "./actions";
import { appendEvent, type EventFacts } from "./audit-chain";
import { transaction } from "../base/db";
import { publicError } from "../base/failure";
import { runtime } from "../base/runtime";

declare const COMMITTED: unique symbol;

/** A result that only `commit` can make, so that no path returns without its event. */
export interface Committed<T> {
  readonly [COMMITTED]: T;
}

export interface Change {
  /** Adds to the event. Call it early, so that a failure is recorded against its object too. */
  note(facts: EventFacts & { principal?: Principal }): void;
  /** Runs `write` and appends the event in one transaction. Do slow work before, never inside. */
  commit<T>(write: () => T | Promise<T>): Promise<Committed<T>>;
}

const REFUSALS: readonly ErrorCode[] = [
  "unauthenticated",
  "forbidden",
  "reauthentication-required",
  "rate-limited",
  "address-refused",
];

/**
 * The one way to change anything, or to hand out anything secret: checks the role, lets `work`
 * validate and prepare, and commits its writes together with their audit event.
 */
export async function change<T>(
  principal: Principal,
  action: Action,
  work: (change: Change) => Promise<Committed<T>>,
): Promise<T> {
  let facts: EventFacts & { principal: Principal } = { principal };
  const steps: Change = {
    note(more) {
      facts = { ...facts, ...more, details: { ...facts.details, ...more.details } };
    },
    commit: <Result>(write: () => Result | Promise<Result>) =>
      transaction(async () => {
        const result = await write();
        appendEvent(facts.principal, action, "succeeded", facts);
        return result as Committed<Result>;
      }),
  };
  try {
    requireRole(principal, ACTIONS[action].role);
    return (await work(steps)) as T;
  } catch (error) {
    // The code alone is recorded: a message may quote what was typed.
    const code = isKeyloftError(error) ? error.code : "unavailable";
    steps.note({ details: { reason: code } });
    const outcome = REFUSALS.includes(code) ? "refused" : "failed";
    await transaction(async () => appendEvent(facts.principal, action, outcome, facts)).catch(
      (cause: unknown) =>
        runtime().log.error(
          { error: cause, action, outcome },
          "An audit event could not be written",
        ),
    );
    throw publicError(error);
  }
}
