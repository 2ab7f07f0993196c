/** A real, empty database behind the services, and people to act as. */
import { randomUUID } from "node:crypto";
import { afterEach, beforeEach } from "vitest";
import { insertUser } from "@/lib/server/access/accounts/people";
import { principalOfSession, startSession } from "@/lib/server/access/accounts/sessions";
import { type Role, stranger } from "@/lib/server/access/principal";
import { db, transaction } from "@/lib/server/base/db";
import { readConfig } from "@/lib/server/base/environment/config";
import { closeRuntime } from "@/lib/server/base/open";
import { openServices as startServices, WIRING } from "@/lib/server/start";
import { freshSettings } from "./database";

export function openServices(settings: Record<string, string>, wiring = WIRING) {
  return startServices(readConfig({ KEYLOFT_LOG_LEVEL: "silent", ...settings }), wiring);
}

/** Gives each test in the file a database of its own. */
export function useServices(settings: Record<string, string> = {}) {
  beforeEach(async () => void (await openServices({ ...(await freshSettings()), ...settings })));
  afterEach(closeRuntime);
}

/** Someone who has just signed in. Their account has no usable password. */
export async function signedIn(
  role: Role,
  email = `${role}-${randomUUID().slice(0, 8)}@example.test`,
) {
  const { token } = await transaction(async (tx) =>
    startSession(tx, await insertUser(tx, email, role, "none:none")),
  );
  return principalOfSession(token, stranger("127.0.0.1"));
}

/** The audit history, oldest first, with details decoded. */
export async function auditEvents() {
  const events = await db().auditEvent.findMany({ orderBy: { sequence: "asc" } });
  return events.map((event) => ({ ...event, details: JSON.parse(event.details) }));
}
