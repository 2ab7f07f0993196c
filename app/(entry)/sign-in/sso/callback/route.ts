import { redirectRoute } from "@/app/_lib/provider";
import { currentPrincipal, readCookie, setSessionCookie, writeCookie } from "@/app/_lib/session";
import { flowAnsweredBy } from "@/lib/server/sso/flow";
import { finishVisit } from "@/lib/server/sso/visit";

export function GET(): Promise<Response> {
  return redirectRoute(async (query) => {
    const flow = flowAnsweredBy(query, await readCookie("keyloft-sso"));
    // A forged answer must not spoil the real one that is on its way.
    if (flow) await writeCookie("keyloft-sso");
    const { session, next } = await finishVisit(await currentPrincipal(), flow, query);
    if (session) await setSessionCookie(session);
    return next;
  });
}
