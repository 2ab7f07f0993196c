import { departTo, redirectRoute } from "@/app/_lib/provider";
import { currentPrincipal, siteOrigin } from "@/app/_lib/session";
import { localPath } from "@/lib/server/http/request-policy";
import { beginConfirmation, beginSignIn } from "@/lib/server/sso/visit";

/** Another site may link here, so whatever would link accounts starts from a form instead. */
export function GET(): Promise<Response> {
  return redirectRoute(async (query) => {
    const origin = await siteOrigin();
    const departure = query.has("confirm")
      ? await beginConfirmation(await currentPrincipal(), origin)
      : await beginSignIn(origin, localPath(query.get("next")));
    return (await departTo(departure)).redirect;
  });
}
