/** The ACME mount behind the real front door, in the test's own process, with a name server and a responder. */
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { afterAll, afterEach, beforeAll, beforeEach, vi } from "vitest";
import { readCertificates } from "@/lib/pki/input/read";
import { bindingKeyInput, createBindingKey } from "@/lib/server/acme/binding-keys";
import { directoryUrl } from "@/lib/server/acme/directory";
import { acmeSettingsInput, configureAcme } from "@/lib/server/acme/settings";
import { parseInput } from "@/lib/server/base/input";
import { frontDoor } from "@/lib/server/http/front-door";
import { ACME_MOUNT } from "@/lib/server/http/mounts/acme";
import { freePort } from "../scripts/postgresql.mjs";
import { AcmeClient, type Responder, startResponder } from "./acme-client";
import { hierarchy } from "./authorities";
import { type NameServer, startNameServer } from "./pebble";
import { useServices } from "./services";

/** Call it once in a suite. Each test then starts its own authority with the function returned. */
export function useAcmeServer(more: Record<string, string> = {}) {
  const settings = { ...more };
  let names: NameServer;
  let responder: Responder;
  let front: Server;

  beforeAll(async () => {
    [names, responder] = [await startNameServer(), await startResponder()];
    settings.KEYLOFT_ACME_RESOLVER = names.address;
    settings.KEYLOFT_ACME_HTTP_PORT = String(responder.port);
    settings.KEYLOFT_ACME_TLS_PORT = String(await freePort());
    front = createServer(frontDoor([ACME_MOUNT], { secure: false, pkiOnly: false, dev: false }));
    await once(front.listen(0, "127.0.0.1"), "listening");
  });
  useServices(settings);
  beforeEach(() => void Object.assign(responder, { handler: undefined, requests: [] }));
  afterEach(() => void vi.useRealTimers());
  afterAll(async () => {
    front.close().closeAllConnections();
    await Promise.all([names.stop(), responder.stop()]);
  });

  return async function startAuthority(fields: object = {}, authorityFields: object = {}) {
    const { id, admin, ...others } = await hierarchy(authorityFields);
    const configure = (more: object, principal = admin) =>
      configureAcme(principal, parseInput(acmeSettingsInput, { id, ...more }));
    await configure({
      allowedNames: "corp.test, 127.0.0.0/8",
      requireExternalAccount: false,
      ...fields,
    });
    const directory = directoryUrl(`http://127.0.0.1:${(front.address() as AddressInfo).port}`, id);
    async function newAccount(options?: Parameters<typeof AcmeClient.open>[1], bindingKey?) {
      const client = await AcmeClient.open(directory, options);
      const { status, body } = await client.register({}, bindingKey);
      if (status !== 201) throw new Error(JSON.stringify(body));
      return client;
    }
    return {
      ...others,
      id,
      admin,
      directory,
      names,
      responder,
      tlsPort: Number(settings.KEYLOFT_ACME_TLS_PORT),
      configure,
      newAccount,
      newBindingKey: (more: object = {}) =>
        createBindingKey(admin, parseInput(bindingKeyInput, { id, name: "web", ...more })),
      obtain: async (client: AcmeClient, hosts = ["app.corp.test"], more?: object) =>
        readCertificates(await client.obtain(hosts, responder, more))[0],
    };
  };
}

/** Moves the clock that the server reads. Timers go on as they are. */
export function moveClock(milliseconds: number) {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + milliseconds, shouldAdvanceTime: true });
}
