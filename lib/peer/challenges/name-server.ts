/** Look-ups for validation. Each has a resolver of its own, so that no answer comes from a cache here. */
import { lookup, Resolver as DnsClient } from "node:dns/promises";
import { isIP } from "node:net";
import type { Resolver } from "../resolve";
import { formatHostPort, type HostPort } from "../target";
import type { ValidationOptions } from "./challenge";

const MAX_CNAMES = 8;
const QUERY = { timeout: 2000, tries: 3 };

async function serverAddress({ host, port }: HostPort): Promise<string> {
  return formatHostPort({ host: isIP(host) ? host : (await lookup(host)).address, port });
}

/** An empty list where the name, or that type of record, does not exist. */
function orNone<T>(answer: Promise<T[]>): Promise<T[]> {
  return answer.catch((error: NodeJS.ErrnoException) => {
    if (error.code === "ENODATA" || error.code === "ENOTFOUND") return [];
    throw error;
  });
}

/** A recursive server follows CNAMEs itself. One that only answers for its zones leaves that to us. */
async function followCnames(
  name: string,
  { resolver, timeoutMs }: ValidationOptions,
  query: (client: DnsClient, name: string) => Promise<string[]>,
): Promise<string[]> {
  const client = new DnsClient(QUERY);
  if (resolver) client.setServers([await serverAddress(resolver)]);
  const timer = setTimeout(() => client.cancel(), timeoutMs);
  try {
    let next: string | undefined = name;
    for (let followed = 0; next && followed <= MAX_CNAMES; followed++) {
      const records = await query(client, next);
      if (records.length > 0) return records;
      [next] = await orNone(client.resolveCname(next));
    }
    return [];
  } finally {
    clearTimeout(timer);
  }
}

export function lookUpText(name: string, options: ValidationOptions): Promise<string[]> {
  return followCnames(name, options, async (client, owner) =>
    (await orNone(client.resolveTxt(owner))).map((strings) => strings.join("")),
  );
}

async function queryAddresses(client: DnsClient, name: string): Promise<string[]> {
  const queries = [orNone(client.resolve6(name)), orNone(client.resolve4(name))];
  const answers = await Promise.allSettled(queries);
  const addresses = answers.flatMap((answer) => ("value" in answer ? answer.value : []));
  // A failure counts only if the other family has no address either.
  return addresses.length > 0 ? addresses : (await Promise.all(queries)).flat();
}

/** Undefined leaves it to the system, which also reads its hosts file. */
export function addressResolver(options: ValidationOptions): Resolver | undefined {
  return options.resolver && ((host) => followCnames(host, options, queryAddresses));
}
