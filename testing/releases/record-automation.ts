/** The part of the record that needs Pebble, SoftHSM and a sign-in provider: renewal, hosts, ACME and single sign-on. */
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { principalOfToken } from "@/lib/server/access/accounts/tokens";
import { type Principal, stranger } from "@/lib/server/access/principal";
import { bindingKeyInput, createBindingKey } from "@/lib/server/acme/binding-keys";
import { directoryUrl } from "@/lib/server/acme/directory";
import { saveDirectory } from "@/lib/server/acme/outside/directories";
import { directoryInput } from "@/lib/server/acme/outside/directory-input";
import { acmeSettingsInput, configureAcme } from "@/lib/server/acme/settings";
import { frontDoor } from "@/lib/server/http/front-door";
import { ACME_MOUNT } from "@/lib/server/http/mounts/acme";
import { readOverview } from "@/lib/server/inventory/tasks/overview";
import { setAsideInput, setTaskAside } from "@/lib/server/inventory/tasks/set-aside";
import { fetchKeystoreFile } from "@/lib/server/renewal/hosts/fetching";
import { tieServer } from "@/lib/server/renewal/hosts/served";
import { renewDueEntries } from "@/lib/server/renewal/unattended";
import { type Departure, flowAnsweredBy } from "@/lib/server/sso/flow";
import { readSsoSettings, switchOnSso } from "@/lib/server/sso/settings";
import { beginSignIn, finishVisit } from "@/lib/server/sso/visit";
import { AcmeClient, startResponder } from "../acme-client";
import {
  beginTrial,
  createAuthority,
  createToken,
  handOverToken,
  listWatchedServers,
  restrictKeystore,
  saveSignInRules,
  uploadKeystore,
} from "../edge";
import { PASSWORD } from "../keystores";
import { serveWebhook } from "../loopback-servers";
import { authorizeAs, CLIENT_ID, CLIENT_SECRET, startProvider } from "../oidc";
import { startNameServer, startPebble } from "../pebble";
import { ageingKeystore, manageKeystore, requestRenewal } from "../renewal";
import { PIN, SOFTHSM, softHsm } from "../softhsm";

const [names, responder, idp] = [
  await startNameServer(),
  await startResponder(),
  await startProvider(),
];
Object.assign(process.env, softHsm().env);

export const AUTOMATION_SETTINGS = {
  KEYLOFT_ACME_RESOLVER: names.address,
  KEYLOFT_ACME_HTTP_PORT: String(responder.port),
  KEYLOFT_PKCS11_MODULE: SOFTHSM,
};

async function recordRenewal(admin: Principal, authorityId: string) {
  const password = PASSWORD;
  const file = await ageingKeystore(["shop", "mail"], { format: "bks" });
  const { id } = await uploadKeystore(admin, { file, name: "Managed", password });
  await restrictKeystore(admin, { id, restricted: true, groups: "ops" });
  const { pem: request } = await requestRenewal(admin, {
    id,
    password,
    alias: "mail",
    newKey: true,
  });
  await manageKeystore(admin, {
    id,
    password,
    aliases: ["shop"],
    authorityId,
    newKey: true,
    understood: true,
  });
  await renewDueEntries();

  const hostToken = await createToken(admin, { name: "web-1", keystores: [id] });
  await createToken(admin, { name: "Pipeline", authority: authorityId, names: "*.corp.test" });
  const host = await principalOfToken(hostToken, stranger("127.0.0.1", "api"));
  await handOverToken(admin, { id: host.token.id, account: "hosts" });
  await fetchKeystoreFile(
    host,
    { id },
    { hostName: "web-1", confirms: false, takesFile: true, ifNoneMatch: undefined },
  );
  const [server] = (await listWatchedServers(admin, {})).items;
  await tieServer(admin, { id, alias: "shop", server: server.id });
  const [task] = (await readOverview(admin)).tasks;
  await setTaskAside(admin, setAsideInput.parse({ ...task, reason: "Known" }));
  return { managedId: id, request, hostToken };
}

async function recordAcme(admin: Principal, id: string) {
  await configureAcme(admin, acmeSettingsInput.parse({ id, allowedNames: "corp.test" }));
  const bindingKey = await createBindingKey(
    admin,
    bindingKeyInput.parse({ id, name: "web", reusable: true }),
  );
  const front = createServer(
    frontDoor([ACME_MOUNT], { secure: false, pkiOnly: false, dev: false }),
  );
  await once(front.listen(0, "127.0.0.1"), "listening");
  const client = await AcmeClient.open(
    directoryUrl(`http://127.0.0.1:${(front.address() as AddressInfo).port}`, id),
  );
  await client.register({}, bindingKey);
  await client.obtain(["acme.corp.test"], responder);
  front.close().closeAllConnections();

  const pebble = await startPebble({ resolver: names.address });
  const directory = {
    name: "Pebble",
    url: pebble.directory,
    roots: pebble.tlsRoot.pem,
    agreeToTerms: true,
    allowedNames: "example.test",
    dnsMethod: "webhook",
    webhookUrl: (await serveWebhook()).url,
  };
  await saveDirectory(admin, directoryInput.parse(directory));
  await pebble.stop();
}

async function recordSingleSignOn(admin: Principal) {
  const origin = "https://keyloft.example.test";
  async function visit({ url, sealedFlow }: Departure) {
    const { searchParams } = await authorizeAs(url, "bob");
    await finishVisit(admin, flowAnsweredBy(searchParams, sealedFlow), searchParams);
  }
  idp.register(origin);
  idp.people.set("bob", { email: "bob@corp.test", groups: ["ops"] });
  await visit(
    await beginTrial(admin, origin, {
      issuer: idp.issuer,
      clientId: CLIENT_ID,
      clientSecret: CLIENT_SECRET,
      roles: "ops=operator",
    }),
  );
  await switchOnSso(admin, (await readSsoSettings(admin)).proposed);
  await visit(await beginSignIn(origin, "/"));
  await saveSignInRules(admin, { passwords: "own", tokenDays: 45 });
}

/** Returns what a test needs to put the stored secrets to use. */
export async function recordAutomation(admin: Principal, authorityId: string) {
  await createAuthority(admin, {
    name: "In a token",
    kind: "root",
    online: true,
    token: "vault",
    pin: PIN,
  });
  const kept = await recordRenewal(admin, authorityId);
  await recordAcme(admin, authorityId);
  await recordSingleSignOn(admin);
  await Promise.all([names.stop(), responder.stop(), idp.stop()]);
  return kept;
}
