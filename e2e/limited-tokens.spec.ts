import type { Server } from "../testing/server";
import { MOUNTS, ROUTES } from "./support/access";
import { callAction, concrete } from "./support/calls";
import { BODIES, OPEN_TO, PASSWORD } from "./support/limited-tokens";
import { Script } from "./support/script";
import { sourceActions, sourceOperations, sourcePages, sourceRoutes } from "./support/source";
import { expect, test } from "./support/test";

/** An admin, so that only the limit can be what refuses. */
const OWNER = "admin-script@example.test";

/** IDs by the first part of the paths that take them. */
type Objects = Record<"keystores" | "authorities" | "issued", string>;

/** All that neither token may learn of has "hidden" in its name. Both sides share a certificate. */
async function setScene(server: Server) {
  const admin = new Script(server.url, server.token());
  async function addKeystore(name: string) {
    const { id } = await admin.call("/keystores/empty", { name, password: PASSWORD });
    const pair = { alias: "web", hosts: `key.${name}.test`, password: PASSWORD };
    await admin.call(`/keystores/${id}/key-pairs`, pair);
    return id as string;
  }
  const limitedToken = (...limit: string[]) => server.command(["token", "create", OWNER, ...limit]);
  const [first, second, hidden] = [
    await addKeystore("first"),
    await addKeystore("second"),
    await addKeystore("hidden"),
  ];
  const [authority, hiddenAuthority] = [
    await admin.createAuthority("Own"),
    await admin.createAuthority("Hidden"),
  ];
  const tokens = {
    keystore: limitedToken("--keystore", first, "--keystore", second),
    authority: limitedToken("--authority", authority, "--names", "*.own.test,10.1.0.0/16"),
  };
  const issued = await new Script(server.url, tokens.authority).issue(authority, "app.own.test");
  // Within the token's names and from its authority, but its owner's own.
  const hiddenIssued = await admin.issue(authority, "hidden.own.test");
  const { pem } = await admin.call(`/keystores/${first}/entries/web`);
  const review = await admin.call("/reviews", { text: pem + issued.certificate });
  await admin.call(`/keystores/${hidden}/certificates`, {
    review: review.id,
    certificates: review.certificates.map(({ sha256 }) => sha256),
    password: PASSWORD,
  });
  const own: Objects = { keystores: first, authorities: authority, issued: issued.id };
  const others: Objects = {
    keystores: hidden,
    authorities: hiddenAuthority,
    issued: hiddenIssued.id,
  };
  const unknownToBoth = ["hidden", ...Object.values(others), hiddenIssued.sha256];
  const unknownTo = {
    keystore: [...unknownToBoth, "own.test", "own issuing", authority, issued.sha256],
    authority: [...unknownToBoth, "first.test", "second.test", first, second],
  };
  return { admin, tokens, own, others, unknownTo };
}

function pathTo(template: string, objects: Objects) {
  const ids = { ...objects, pki: objects.authorities, acme: objects.authorities };
  return concrete(
    template
      .replace(/(\w+)\/(?:\{\w+\}|\[id\])/, (all, kind) =>
        kind in ids ? `${kind}/${ids[kind]}` : all,
      )
      .replace("{alias}", "web")
      .replace("[file]", "ca.pem"),
  );
}

const presenting = (token: string) => ({
  authorization: `Bearer ${token}`,
  cookie: `keyloft=${token}`,
});

async function tryRoute(server: Server, route: string, objects: Objects, token?: string) {
  const [method, template] = route.split(" ");
  const root = ROUTES.has(route) ? "" : "/api/v1";
  const response = await fetch(server.url + root + pathTo(template, objects), {
    method,
    headers: token ? presenting(token) : {},
    body: BODIES[route] && JSON.stringify(BODIES[route]).replace("ISSUED_ID", objects.issued),
  });
  return { status: response.status, text: await response.text() };
}

test("the table has every operation, and every route that answers ahead of the console", async ({
  server,
}) => {
  const mounted = Object.values(MOUNTS).flatMap((routes) => [...routes.keys()]);
  expect([...OPEN_TO.keys()].sort()).toEqual(
    [...(await sourceOperations(server.url)), ...mounted].sort(),
  );
});

for (const kind of ["keystore", "authority"] as const) {
  test(`a token held to its ${kind} gets what the table says, and learns nothing more`, async ({
    server,
  }) => {
    const { admin, tokens, own, others, unknownTo } = await setScene(server);
    const token = tokens[kind];
    const [{ sequence: before }] = (await admin.call("/audit")).items;
    const [seen, expected] = [{}, {}];
    const record = (what: string, outcome: unknown, wanted: unknown) => {
      seen[what] = outcome;
      expected[what] = wanted;
    };
    const leaksIn = (text: string) =>
      unknownTo[kind].filter((word) => text.toLowerCase().includes(word));

    for (const [route, openTo] of OPEN_TO) {
      const { status, text } = await tryRoute(server, route, own, token);
      if (openTo === "anyone") {
        record(route, status, (await tryRoute(server, route, own)).status);
        continue;
      }
      const isOpen = openTo === "both" || openTo === kind;
      record(route, [status < 300 ? "done" : status, leaksIn(text)], [isOpen ? "done" : 403, []]);
      if (!route.includes("{")) continue;
      const elsewhere = await tryRoute(server, route, others, token);
      record(
        `${route}, of another's`,
        [elsewhere.status, leaksIn(elsewhere.text)],
        [isOpen ? 404 : 403, []],
      );
    }

    const script = new Script(server.url, token);
    const list = kind === "keystore" ? "/keystores" : "/issued";
    for (const path of [list, "/certificates"]) {
      for (const word of unknownTo[kind])
        record(`${path}?q=${word}`, (await script.call(`${path}?q=${word}`)).items, []);
    }
    const { items } = await script.call(`/certificates?q=${kind === "keystore" ? "first" : "new"}`);
    expect(items).toMatchObject([{ places: [{ kind: kind === "keystore" ? "entry" : "issued" }] }]);
    expect((await tryRoute(server, "GET /api/metrics", own, token)).text).not.toMatch(
      /^keyloft_(alerts|scheduled|server)/m,
    );

    for (const route of [...sourcePages.map(({ path }) => `GET ${path}`), ...sourceRoutes]) {
      const [method, template] = route.split(" ");
      const ask = async (headers: Record<string, string>) => {
        const response = await fetch(server.url + pathTo(template, own), {
          method,
          headers,
          redirect: "manual",
        });
        return [
          response.status,
          response.headers
            .get("location")
            ?.replace(/(?<=problem=).*/, (sealed) => `${sealed.length} sealed characters`),
          leaksIn(await response.text()),
        ];
      };
      record(`console ${route}`, await ask(presenting(token)), await ask({}));
    }
    for (const name of sourceActions) {
      const ask = async (headers: Record<string, string>) => {
        const response = await callAction(server, name, "", { id: own.keystores }, headers);
        return [response.status, /"code":"([\w-]+)"/.exec(await response.text())?.[1]];
      };
      record(name, await ask(presenting(token)), await ask({}));
    }
    expect(seen).toEqual(expected);

    const done = server.sql(
      `SELECT DISTINCT action FROM AuditEvent WHERE sequence > ${before} AND outcome = 'succeeded' AND via <> 'schedule' ORDER BY action`,
    );
    expect(done.map(({ action }) => action).join(" ")).toBe(
      kind === "keystore"
        ? "entry.export keystore.download"
        : "certificate.download certificate.issue certificate.renew certificate.revoke crl.publish",
    );
  });
}
