import type { Actor } from "../accounts/actor";

/** Something that can be done: how the history words it, and the least role that may do it. */
export interface Permission {
  readonly label: string;
  readonly role: Actor["role"];
}

export type Permissions = Readonly<Record<string, Permission>>;
