import { COPY_PASSWORD as password, makeOutsideAuthority } from "../testing/key-copies";
import type { Server } from "../testing/server";
import { missing } from "../testing/tools";
import { ACTIONS, OPERATIONS } from "./support/access";
import {
  authorityRoutes,
  HARMLESS_ROUTES,
  HELD_KEY_ROUTES,
  type Scene,
} from "./support/authority-routes";
import { callAction, cookieOf } from "./support/calls";
import { Script } from "./support/script";
import { expect, test } from "./support/test";

test.skip(missing("openssl"));

/** The error's code, or "allowed". */
async function outcomeOf(response: Response) {
  return (
    /"code":"([\w-]+)"/.exec(await response.text())?.[1] ??
    (response.ok ? "allowed" : response.status)
  );
}

function callOperation(server: Server, token: string, operation: string, given: object) {
  const [method, template] = operation.split(" ");
  const path = template.replace(/\{(\w+)\}/g, (_, name) => given[name]);
  const fields = Object.fromEntries(
    Object.entries(given).filter(([name]) => !template.includes(`{${name}}`)),
  );
  const query = method === "GET" ? `?${new URLSearchParams(fields)}` : "";
  return fetch(`${server.url}/api/v1${path}${query}`, {
    method,
    headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
    body: method === "GET" ? undefined : JSON.stringify(fields),
  });
}

/** An adopted authority, with copies of its key in the ways that people leave them lying about. */
async function setScene(server: Server, admin: Script, cookie: string): Promise<Scene> {
  const ca = makeOutsideAuthority();
  const upload = async (name, file, fields = { password }) =>
    (await admin.call("/keystores", { name, file: file.toString("base64"), ...fields })).id;
  const home = await upload("Home", ca.file());
  const copies = [
    await upload("Spare", ca.file()),
    await upload("Never opened", ca.file(), {}),
    await upload("Compressed", ca.reencoded("-conv_form compressed").file),
  ];
  const adoption = { keystoreId: home, alias: "ca", online: "true", keystorePassword: password };
  expect(await outcomeOf(await callAction(server, "adoptAuthorityAction", cookie, adoption))).toBe(
    "allowed",
  );
  const [{ id: authorityId }] = (await admin.call("/authorities")).items;
  const { id: intermediateId } = await admin.call(`/authorities/${authorityId}/certificates`, {
    profile: "intermediate-ca",
    commonName: "Intermediate",
  });
  await admin.call(`/issued/${intermediateId}/revoke`, { reason: "certificateHold" });
  return {
    authorityId,
    home,
    copies,
    own: await upload("Own", ca.pkcs12("-inkey other.key -in other.pem", "other")),
    intermediateId,
    reply: ca.read("ca.pem").toString(),
    keyAndCertificate: `${ca.read("other.key")}${ca.read("other.pem")}`,
    file: ca.file().toString("base64"),
    crl: await (await fetch(`${server.url}/pki/${authorityId}/crl.pem`)).text(),
  };
}

test("the table of routes to an authority leaves out no action or operation", () => {
  const tried = authorityRoutes({ copies: [] }).flatMap(({ action, operation }) =>
    [action ?? [], operation ?? []].flat(),
  );
  expect([...new Set(tried), ...HELD_KEY_ROUTES, ...HARMLESS_ROUTES].sort()).toEqual(
    [...ACTIONS.keys(), ...OPERATIONS.keys()].sort(),
  );
});

test("no viewer, operator or token gets at an authority's key, keystore or certificates", async ({
  server,
}) => {
  const cookies = {};
  const tokens = {};
  for (const role of ["viewer", "operator", "admin"]) {
    cookies[role] = await cookieOf(server, role);
    tokens[role] = server.command(["token", "create", `${role}@example.test`]);
  }
  const scene = await setScene(server, new Script(server.url, tokens.admin), cookies.admin);
  const stored = () =>
    ["Authority", "Crl", "IssuedCertificate", "HeldKey", "Keystore", "Revision"].map((table) =>
      server.sql(`SELECT * FROM ${table}`),
    );
  const before = stored();

  const letIn = [];
  async function mustRefuse(who, route, fields, response) {
    const outcome = await outcomeOf(await response);
    if (outcome !== "forbidden")
      letIn.push(`${who}, ${route} ${JSON.stringify(fields).slice(0, 200)}: ${outcome}`);
  }
  for (const { action, operation, needs, attempts } of authorityRoutes(scene)) {
    for (const fields of attempts) {
      for (const role of action ? ["viewer", "operator"] : [])
        await mustRefuse(
          role,
          action,
          fields,
          callAction(server, `${action}Action`, cookies[role], fields),
        );
      for (const role of operation
        ? ["viewer", "operator", ...(needs === "key" ? ["admin"] : [])]
        : [])
        await mustRefuse(
          `${role}'s token`,
          operation,
          fields,
          callOperation(server, tokens[role], operation, fields),
        );
    }
  }

  // The intermediate's key waits for the admin: others get a bundle without it, and the admin's token none.
  const bundle = { id: scene.intermediateId, format: "pem", single: "true" };
  const download = (role) =>
    callOperation(server, tokens[role], "POST /issued/{id}/bundle", bundle);
  expect(await (await download("operator")).text()).toMatch(
    /^-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----\n$/,
  );
  await mustRefuse("admin's token", "bundle", bundle, download("admin"));
  const install = { id: scene.own, password, issuedId: scene.intermediateId };
  await mustRefuse(
    "admin's token",
    "install",
    install,
    callOperation(server, tokens.admin, "POST /keystores/{id}/issued", install),
  );
  expect(
    await outcomeOf(await callAction(server, "discardKeyAction", cookies.operator, bundle)),
  ).toBe("not-found");

  expect(letIn).toEqual([]);
  expect(stored()).toEqual(before);

  // The same requests do take the key for an admin who has just signed in, so they were sound ones.
  for (const { action, attempts } of authorityRoutes(scene).filter(
    ({ action, needs }) => action && needs === "key",
  )) {
    for (const fields of attempts)
      expect(
        await outcomeOf(await callAction(server, `${action}Action`, cookies.admin, fields)),
        JSON.stringify(fields),
      ).toBe("allowed");
  }
});
