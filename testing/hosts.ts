/** A real server with a keystore, and hosts that fetch it. This process edits it, as a second instance would. */
import { randomUUID } from "node:crypto";
import { afterAll, beforeAll } from "vitest";
import { closeRuntime } from "@/lib/server/base/open";
import { workspace } from "./command-line";
import { createToken, uploadKeystore, uploadRevision } from "./edge";
import { PASSWORD, sample } from "./keystores";
import { stopServers } from "./loopback-servers";
import { Server } from "./server";
import { openServices, signedIn } from "./services";

export function withKeystoreServer() {
  let server: Server;
  beforeAll(async () => {
    server = await Server.start();
    await openServices({ ...server.env, KEYLOFT_LOG_LEVEL: "silent" });
  });
  afterAll(async () => {
    stopServers();
    await Promise.all([closeRuntime(), server.stop()]);
  });

  return async function storedKeystore(file = sample("store.p12"), name: string = randomUUID()) {
    const admin = await signedIn("admin");
    const { id } = await uploadKeystore(admin, { name, file, password: PASSWORD });
    const token = await createToken(admin, { name: "web", keystores: [id] });
    return {
      admin,
      id,
      token,
      url: server.url,
      host: workspace({ KEYLOFT_TOKEN: token, URL: server.url, ID: id }),
      replace: (next: Buffer) => uploadRevision(admin, { id, file: next, password: PASSWORD }),
      ask: (headers: object = {}, { query = "", method = "GET" } = {}) =>
        fetch(`${server.url}/api/v1/keystores/${id}/file${query}`, {
          method,
          headers: { authorization: `Bearer ${token}`, ...headers },
        }),
    };
  };
}
