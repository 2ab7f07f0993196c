import type { Client } from "./database";

type Call = (...args: unknown[]) => unknown;
type Members = Record<string, Record<string, Call>>;

/** Stands in for the client that `open` gives, and asks for that only to run a query. `like` has the same models. */
export function lazyClient(like: Client, open: () => Promise<Client>): Client {
  const later =
    (owner: (client: Members) => unknown, method: string): Call =>
    async (...args) =>
      (owner((await open()) as unknown as Members) as Record<string, Call>)[method]?.(...args);
  const withMembers = (get: (name: string) => unknown): object =>
    new Proxy({}, { get: (_, name) => (typeof name === "string" ? get(name) : undefined) });

  return withMembers((name) => {
    const known = (like as unknown as Members)[name];
    if (!known) return undefined;
    if (name.startsWith("$")) return later((client) => client, name);
    return withMembers((method) =>
      typeof known[method] === "function" ? later((client) => client[name], method) : known[method],
    );
  }) as Client;
}
