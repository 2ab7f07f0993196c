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
export interface Principal {
  /** Undefined for the command line, the scheduler and people not yet signed in. */
  readonly userId: string | undefined;
  readonly name: string;
  readonly role: Role | "stranger";
  readonly via: "console" | "api" | "command" | "schedule";
  readonly address?: string;
  readonly signIn?: SignIn;
}

/** Whoever can run `keyloft` on the server has the master key, and so every right. */
export const COMMAND_LINE: Principal = {
  userId: undefined,
  name: "command line",
  role: "admin",
  via: "command",
};
export const SCHEDULER: Principal = {
  userId: undefined,
  name: "scheduler",
  role: "admin",
  via: "schedule",
};

export function stranger(
  address: string | undefined,
  via: Principal["via"] = "console",
): Principal {
  return { userId: undefined, name: "not signed in", role: "stranger", via, address };
}

export function hasRole(principal: Pick<Principal, "role">, role: Principal["role"]): boolean {
  const rank = (name: Principal["role"]): number => (ROLES as readonly string[]).indexOf(name);
  return rank(principal.role) >= rank(role);
}

export function requireRole(principal: Principal, role: Principal["role"]): void {
  if (hasRole(principal, role)) return;
  if (principal.role === "stranger") throw new KeyloftError("unauthenticated", "Sign in first.");
  throw new KeyloftError(
    "forbidden",
    `This needs the ${role} role, and yours is ${principal.role}. Ask an admin.`,
  );
}

const FRESH_MS = 5 * 60_000;

/** For what a borrowed browser or a token must not do. Forms answer it by asking for the password. */
export function requireFreshSignIn(principal: Principal): void {
  if (principal.via === "command") return;
  if (!principal.signIn)
    throw new KeyloftError("forbidden", "A token cannot do this. Sign in to the console.");
  if (Date.now() - principal.signIn.authenticatedAt.getTime() > FRESH_MS) {
    throw new KeyloftError("reauthentication-required", "Confirm your password to go on.");
  }
}
