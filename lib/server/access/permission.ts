import type { Principal } from "./principal";

/** Something that can be done: how the history words it, and the least role that may do it. */
export interface Permission {
  readonly label: string;
  readonly role: Principal["role"];
}

export type Permissions = Readonly<Record<string, Permission>>;
