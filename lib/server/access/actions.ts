/** What can be done. Each subject lists its actions in its actions.ts, and start.ts joins the lists. */
import { runtime } from "../base/runtime";
import type { AuditObject } from "./audit-chain";
import type { Principal } from "./principal";

export interface ActionRule {
  /** The least role whose grants include it. */
  readonly role: Principal["role"];
  /** How the history words it. An action without a label only reads, and leaves no event. */
  readonly label?: string;
  /** What its events are filed under, where that is always the same. */
  readonly object?: AuditObject;
}

/** By name. Names are stored in events, so they never change. */
export type ActionTable = Readonly<Record<string, ActionRule>>;

/** start.ts adds `all` to this, which lets the compiler check a name without importing its subject. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface KnownActions {}

export type Action = keyof KnownActions["all"];

declare module "../base/runtime" {
  interface Wiring {
    readonly actions: Readonly<Record<Action, ActionRule>>;
  }
}

export function ruleOf(action: Action): ActionRule {
  return runtime().wiring.actions[action];
}

/** The label of each action that leaves an event, by name. */
export function actionLabels(): Map<string, string> {
  const rules = Object.entries(runtime().wiring.actions);
  return new Map(rules.flatMap(([name, { label }]) => (label ? [[name, label]] : [])));
}
