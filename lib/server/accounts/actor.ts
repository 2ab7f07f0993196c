import { KeyloftError } from "@/lib/pki/error";

/** From least to most: each role may do what those before it may. */
export const ROLES = ["viewer", "operator", "admin"] as const;
export type Role = (typeof ROLES)[number];

export interface SignIn {
  readonly id: string;
  /** The cookie's value. The database holds only its hash. */
  readonly secret: string;
  readonly authenticatedAt: Date;
}

/** Who is asking. Read afresh for each request, so that a changed role takes effect at once. */
export interface Actor {
  /** Undefined for the command line, the scheduler and people not yet signed in. */
  readonly userId: string | undefined;
  readonly name: string;
  readonly role: Role | "stranger";
  readonly via: "console" | "api" | "command" | "schedule";
  readonly address?: string;
  readonly signIn?: SignIn;
}

/** Whoever can run `keyloft` on the server has the master key, and so every right. */
export const COMMAND_LINE: Actor = {
  userId: undefined,
  name: "command line",
  role: "admin",
  via: "command",
};
export const SCHEDULER: Actor = {
  userId: undefined,
  name: "scheduler",
  role: "admin",
  via: "schedule",
};

export function stranger(address: string | undefined, via: Actor["via"] = "console"): Actor {
  return { userId: undefined, name: "not signed in", role: "stranger", via, address };
}

export function hasRole(actor: Pick<Actor, "role">, role: Actor["role"]): boolean {
  const rank = (name: Actor["role"]): number => (ROLES as readonly string[]).indexOf(name);
  return rank(actor.role) >= rank(role);
}

export function requireRole(actor: Actor, role: Actor["role"]): void {
  if (hasRole(actor, role)) return;
  if (actor.role === "stranger") throw new KeyloftError("unauthenticated", "Sign in first.");
  throw new KeyloftError(
    "forbidden",
    `This needs the ${role} role, and yours is ${actor.role}. Ask an admin.`,
  );
}

const FRESH_MS = 5 * 60_000;

/** For what a borrowed browser or a token must not do. Forms answer it by asking for the password. */
export function requireFreshSignIn(actor: Actor): void {
  if (actor.via === "command") return;
  if (!actor.signIn)
    throw new KeyloftError("forbidden", "A token cannot do this. Sign in to the console.");
  if (Date.now() - actor.signIn.authenticatedAt.getTime() > FRESH_MS) {
    throw new KeyloftError("reauthentication-required", "Confirm your password to go on.");
  }
}
