import { requireSignedIn } from "../../access/authorize";
import { progressOf } from "../../certificates/intake";
import { answerGetWith, jsonAnswer } from "../answer";
import type { Mount } from "../mount";
import { requireOwnSite } from "../request-policy";
import { principalOfCookie } from "../session-cookie";

/**
 * How far the caller's own large upload has come. A server action would queue behind that upload,
 * and Next would load a route's code just when the server is busiest.
 */
export const PROGRESS_MOUNT: Mount = {
  serves: (path) => path === "/keystores/progress",
  hostNames: "console",
  answer: answerGetWith(async (request) => {
    const principal = await principalOfCookie(request);
    requireSignedIn(principal);
    requireOwnSite({ get: (name) => request.headers[name]?.toString() ?? null });
    return jsonAnswer(200, (await progressOf(principal)) ?? null);
  }),
};
