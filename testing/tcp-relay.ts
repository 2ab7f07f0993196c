import { connect } from "node:net";
import { serveTcp } from "./loopback-servers";

/** Passes bytes to and from the loopback server at `url`, except between `silence` and `resume`. */
export async function startRelay(url: string) {
  // Held back and not dropped, since TCP delivers them once a broken network mends.
  let heldBack: (() => void)[] | undefined;
  const pass = (deliver: () => void) => (heldBack ? heldBack.push(deliver) : deliver());
  const { port } = await serveTcp((client) => {
    const server = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
    for (const [from, to] of [
      [client, server],
      [server, client],
    ] as const) {
      from.on("data", (bytes) => pass(() => to.write(bytes)));
      from.on("close", () => pass(() => to.destroy()));
    }
  });
  return {
    url: Object.assign(new URL(url), { port: String(port) }).href,
    silence: () => void (heldBack = []),
    resume() {
      for (const deliver of heldBack ?? []) deliver();
      heldBack = undefined;
    },
  };
}
