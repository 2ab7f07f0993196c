import { createServer } from "node:http";
import { packageRoot } from "../../base/environment/config";
import { runtime } from "../../base/runtime";
import type { Mount } from "../mount";
import { principalOfCookie } from "../session-cookie";

/** Starts Next, which serves every path that is left. */
export async function openConsoleMount({ dev }: { dev: boolean }): Promise<Mount> {
  const { host, port } = runtime().config;
  Object.assign(process.env, {
    NODE_ENV: dev ? "development" : "production",
    NEXT_TELEMETRY_DISABLED: "1",
  });
  const { default: next } = await import("next");
  const app = next({
    dev,
    dir: packageRoot(),
    hostname: host,
    port,
    // Next takes over its server's Upgrade requests, which only development needs. That would pass
    // the front door by, and hang up on clients that offer HTTP/2, as Java's does. So it is given
    // a server that never listens.
    httpServer: dev ? undefined : createServer(),
  });
  await app.prepare();
  return {
    serves: () => true,
    hostNames: "console",
    uploads: {
      isAllowed: async (request) => (await principalOfCookie(request)).signIn !== undefined,
      // components/ui/use-action.ts knows this message by its opening words.
      refusal: "You are not signed in, so this was too large to send. Sign in, then try again.",
    },
    answer: app.getRequestHandler(),
  };
}
