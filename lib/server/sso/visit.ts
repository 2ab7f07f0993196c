/** Where a browser leaves for the provider, and where it comes back. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { requireInvitation } from "../access/accounts/invitations";
import type { NewSession } from "../access/accounts/sessions";
import { authorize } from "../access/authorize";
import { change } from "../access/change";
import { type Principal, stranger } from "../access/principal";
import { beginFlow, type Departure, type Flow, requireConnection } from "./flow";
import { finishLinking } from "./linking";
import { finishConfirmation, finishSignIn } from "./sign-in";
import { finishTrial } from "./trial";

/** It must fit in a cookie. */
const MAX_NEXT_LENGTH = 1500;

/** `next` is a path of this site. */
export async function beginSignIn(origin: string, next: string): Promise<Departure> {
  const errand = { kind: "sign-in", next: next.length > MAX_NEXT_LENGTH ? "/" : next } as const;
  return beginFlow(await requireConnection(), origin, errand);
}

export const invitationInput = z.object({ token: z.string().max(100) });

export async function beginJoining(
  origin: string,
  { token }: z.output<typeof invitationInput>,
): Promise<Departure> {
  await requireInvitation(token);
  return beginFlow(await requireConnection(), origin, {
    kind: "sign-in",
    next: "/",
    invitation: token,
  });
}

export async function beginConfirmation(principal: Principal, origin: string): Promise<Departure> {
  authorize(principal, "account.confirm");
  const errand = { kind: "confirm", signInId: principal.signIn?.id ?? "" } as const;
  return beginFlow(await requireConnection(), origin, errand);
}

export interface Arrival {
  readonly next: string;
  readonly session?: NewSession;
}

const ENDINGS = {
  confirm: { finish: finishConfirmation, next: "/sign-in/confirmed" },
  link: { finish: finishLinking, next: "/settings" },
  test: { finish: finishTrial, next: "/settings/sign-in" },
};

/** Any site can send a browser here, so it is recorded as a stranger's failure, and not each time. */
function refuseAnswer({ address }: Principal, why: string): Promise<never> {
  return change(stranger(address), "account.sign-in", () => {
    throw new KeyloftError("unauthenticated", why);
  });
}

/** `flow` is undefined for an answer that this browser did not ask for. */
export async function finishVisit(
  caller: Principal,
  flow: Flow | undefined,
  query: URLSearchParams,
): Promise<Arrival> {
  if (!flow) {
    return refuseAnswer(
      caller,
      "This sign-in was not started in this browser at this address, or took over 15 minutes. Start again.",
    );
  }
  const { errand } = flow;
  if (errand.kind === "sign-in")
    return {
      next: errand.next,
      session: await finishSignIn(caller, flow, query, errand.invitation),
    };
  if (errand.signInId !== caller.signIn?.id)
    return refuseAnswer(
      caller,
      "Your sign-in to Keyloft ended meanwhile. Sign in, and start again.",
    );
  const { finish, next } = ENDINGS[errand.kind];
  await finish(caller, flow, query);
  return { next };
}
