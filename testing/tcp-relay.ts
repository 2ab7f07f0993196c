import { connect } from "node:net";
import { serveTcp } from "./loopback-servers";

/** Passes bytes to and from the loopback server at `url`, or swallows them while `silent`. */
export async function startRelay(url: string) {
  const relay = { url, silent: false };
  const { port } = await serveTcp((client) => {
    const server = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
    for (const [from, to] of [
      [client, server],
      [server, client],
    ] as const) {
      from.on("data", (bytes) => relay.silent || to.write(bytes));
      from.on("close", () => to.destroy());
    }
  });
  relay.url = Object.assign(new URL(url), { port: String(port) }).href;
  return relay;
}
