import type { Action } from "./actions";

/** From least to most: each role may do what those before it may. */
export const ROLES = ["viewer", "operator", "admin"] as const;
export type Role = (typeof ROLES)[number];

export interface SignIn {
  readonly id: string;
  /** The cookie's value. The database holds only its hash. */
  readonly secret: string;
  readonly authenticatedAt: Date;
  readonly viaProvider: boolean;
}

export interface Browser {
  /** Such as "Firefox on Linux". */
  readonly name: string | undefined;
  /** The sealed cookie that says which accounts it has signed in to. */
  readonly knownAccounts: string | undefined;
}

/** The keystores that are not restricted, or that name the person `openTo` or a group of theirs. */
interface OpenKeystores {
  readonly openTo: string | undefined;
  /** Only those of them with these IDs. */
  readonly among?: readonly string[];
}

/** The API token that a request came with. */
export interface BearerToken {
  readonly id: string;
  readonly name: string;
  readonly expiresAt: Date;
  readonly limited: boolean;
}

/** Leave to do some actions to some keystores and authorities. */
export interface Grant {
  /** All those of a role, or just the ones listed. */
  readonly actions: Role | "stranger" | readonly Action[];
  readonly keystores: "all" | OpenKeystores | readonly string[];
  readonly authorities: "all" | readonly string[];
  /**
   * The only names that those authorities certify for the holder, as `parseGrantedNames` reads them.
   * Left out, any name. Empty, none.
   */
  readonly names?: string;
  /** With `own`, it reaches only the certificates that its holder issued. */
  readonly issued?: "own";
}

/** Who is asking. Read afresh for each request, so that a changed role takes effect at once. */
export interface Principal {
  /** Undefined for the command line, the scheduler and people not yet signed in. */
  readonly userId: string | undefined;
  /** Of a caller that owns things apart from any person, such as `token:ID` for a limited token. */
  readonly id?: string;
  readonly name: string;
  /** For showing. What it may do is in `grants`. */
  readonly role: Role | "stranger";
  readonly grants: readonly Grant[];
  readonly via: "console" | "api" | "acme" | "command" | "schedule";
  readonly address?: string;
  readonly browser?: Browser;
  readonly signIn?: SignIn;
  readonly token?: BearerToken;
}

/** Whose a certificate or a generated key is. It is stored, so it never changes. */
export function ownerIdOf({ id, userId, name }: Principal): string {
  return id ?? userId ?? name;
}

export function ranksAtLeast(role: Principal["role"], least: Principal["role"]): boolean {
  const rank = (name: Principal["role"]): number => (ROLES as readonly string[]).indexOf(name);
  return rank(role) >= rank(least);
}

/** A role as the grants that it stands for, for the person `userId`. */
export function inRole(role: Role, userId?: string): Pick<Principal, "userId" | "role" | "grants"> {
  const keystores = role === "admin" ? "all" : { openTo: userId };
  return { userId, role, grants: [{ actions: role, keystores, authorities: "all" }] };
}

/** Whoever can run `keyloft` on the server has the master key, and so every right. */
export const COMMAND_LINE: Principal = {
  ...inRole("admin"),
  name: "command line",
  via: "command",
};
export const SCHEDULER: Principal = {
  ...inRole("admin"),
  name: "scheduler",
  via: "schedule",
};

/** Sees what every account sees, for text that leaves the console. */
export const EVERYONE: Principal = { ...inRole("viewer"), name: "everyone", via: "schedule" };

export function stranger(
  address: string | undefined,
  via: Principal["via"] = "console",
): Principal {
  const grants: Grant[] = [{ actions: "stranger", keystores: [], authorities: [] }];
  return { userId: undefined, name: "not signed in", role: "stranger", grants, via, address };
}
