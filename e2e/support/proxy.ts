import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";

/** A plain round-robin load balancer on loopback. Like nginx by default, it replaces the Host header. */
export async function startProxy(targets: string[]) {
  const served = new Map<string, number>();
  let turn = 0;
  const proxy = createServer((incoming, outgoing) => {
    const target = targets[turn++ % targets.length] as string;
    if (incoming.method === "POST") served.set(target, (served.get(target) ?? 0) + 1);
    const headers = { ...incoming.headers, host: new URL(target).host };
    const upstream = request(
      target + incoming.url,
      { method: incoming.method, headers, agent: false },
      (answer) => {
        answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, answer.headers));
      },
    );
    incoming.pipe(upstream.on("error", () => outgoing.destroy()));
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  return {
    url: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`,
    /** How many POST requests each target was given. */
    served,
    close: () => proxy.close().closeAllConnections(),
  };
}
