/** The services behind a real provider, and a browser's round trip to it. */
import { afterEach, beforeEach, vi } from "vitest";
import { principalOfSession } from "@/lib/server/access/accounts/sessions";
import { type Principal, stranger } from "@/lib/server/access/principal";
import { closeRuntime } from "@/lib/server/base/open";
import { type Departure, flowAnsweredBy } from "@/lib/server/sso/flow";
import { beginSignIn, finishVisit } from "@/lib/server/sso/visit";
import { freshSettings } from "./database";
import { authorizeAs, startProvider, type TestProvider } from "./oidc";
import { openServices } from "./services";

export const ORIGIN = "https://keyloft.example.test";
export const VISITOR = stranger("127.0.0.1");

/** Gives each test a provider and a database. Without `settings`, the environment does not name the provider. */
export function useProvider(settings?: Record<string, string>) {
  const current = {} as { idp: TestProvider };
  beforeEach(async () => {
    const idp = (current.idp = await startProvider());
    idp.register(ORIGIN);
    idp.people.set("ann", { email: "ann@corp.test", groups: ["staff", "/pki"] });
    idp.people.set("bob", { email: "bob@corp.test", email_verified: false, groups: ["ops"] });
    idp.people.set("eve", { email: "eve@corp.test" });
    const env = settings && { ...idp.env("pki=admin,ops=operator,staff=viewer"), ...settings };
    await openServices({ ...(await freshSettings()), ...env });
  });
  afterEach(async () => {
    vi.useRealTimers();
    await Promise.all([closeRuntime(), current.idp.stop()]);
  });
  return current;
}

export function comeBack({ sealedFlow }: Departure, { searchParams }: URL, caller = VISITOR) {
  return finishVisit(caller, flowAnsweredBy(searchParams, sealedFlow), searchParams);
}

export async function roundTrip(departure: Departure, login: string, caller = VISITOR) {
  return comeBack(departure, await authorizeAs(departure.url, login), caller);
}

export async function signInAs(login: string, departure?: Departure) {
  const { session } = await roundTrip(departure ?? (await beginSignIn(ORIGIN, "/")), login);
  return principalOfSession(session.token, VISITOR);
}

/** The same browser's principal at its next request. */
export const again = ({ signIn }: Principal) => principalOfSession(signIn.secret, VISITOR);
