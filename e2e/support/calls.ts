/** Calling the console's actions without a browser. */
import { ACCOUNT_PASSWORD, type Server } from "../../testing/server";
import type { Role } from "./access";
import { builtActions } from "./source";

const NO_SUCH_ID = "00000000-0000-4000-8000-000000000000";

export const concrete = (path: string) =>
  path.replace("[sha256]", "0".repeat(64)).replace(/\[\w+\]|\{\w+\}/g, NO_SUCH_ID);

/** Calls an action as React's client does, without the page that would hide it. */
export function callAction(
  server: Server,
  name: string,
  cookie: string,
  fields: Record<string, string> = {},
  headers: Record<string, string> = {},
) {
  const { id, path } = builtActions.find((action) => action.name === name);
  const body = new FormData();
  for (const [field, value] of Object.entries(fields)) body.append(`_1_${field}`, value);
  body.append("0", '["$K1"]');
  return fetch(server.url + concrete(path), {
    method: "POST",
    body,
    headers: { "next-action": id, origin: server.url, cookie, ...headers },
  });
}

export async function cookieOf(server: Server, role: Role) {
  if (role === "stranger") return "keyloft=forged";
  const response = await callAction(server, "signInAction", "", {
    email: server.addUser(role),
    password: ACCOUNT_PASSWORD,
  });
  return response.headers.getSetCookie()[0].split(";")[0];
}
