/** Keyloft asks its own responder, as it would any other. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { serveOpenssl, stopServers } from "../testing/loopback-servers";
import { opensslRequest } from "../testing/ocsp";
import { LOCALHOST, makeCertificate } from "../testing/openssl-pki";
import { missing, openssl, scratchFolder } from "../testing/tools";
import { button, fill } from "./support/authorities";
import { Script } from "./support/script";
import { checkPage, expect, signIn, test } from "./support/test";

test.skip(missing("openssl"));
test.afterEach(stopServers);

test("an authority shows its responder, which Check a server and Verify ask when told to", async ({
  page,
  server,
}) => {
  Object.assign(server.env, { KEYLOFT_PKI_URL: server.url });
  await server.restart();
  const script = new Script(server.url, server.token());
  const id = await script.createAuthority();
  const { keyFile } = makeCertificate("localhost", { extensions: LOCALHOST });
  const csr = openssl(["req", "-new", "-key", keyFile, "-subj", "/CN=localhost"]);
  const issued = await script.call(`/authorities/${id}/certificates`, { csr });
  const published = async (file: string) => (await fetch(`${server.url}/pki/${id}/${file}`)).text();
  const issuer = await published("ca.pem");
  const responder = `${server.url}/pki/${id}/ocsp`;
  const body = opensslRequest({ certificate: issued.certificate, issuer });
  const answer = await (await fetch(responder, { method: "POST", body })).arrayBuffer();

  const folder = scratchFolder();
  function file(name: string, content: string | Buffer) {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  }
  const { port } = await serveOpenssl([
    ...["-key", keyFile, "-cert", file("leaf", issued.certificate)],
    ...["-cert_chain", file("issuer", issuer), "-status_file", file("answer", Buffer.from(answer))],
  ]);

  await signIn(page, server.addUser("operator"));
  await page.goto(`/authorities/${(await script.call(`/authorities/${id}`)).parentId}`);
  await expect(page.getByText("an offline authority signs only with its password")).toBeVisible();
  await page.goto(`/authorities/${id}`);
  await expect(page.getByText(responder)).toBeVisible();
  await checkPage(page, "authority-ocsp");

  await page.goto("/verify");
  const chain = file("chain", issued.certificate + issuer);
  await page.getByLabel("Certificate", { exact: true }).setInputFiles(chain);
  await page.getByLabel("Trust", { exact: true }).selectOption("files");
  await page.getByLabel("Trusted roots").setInputFiles(file("root", await published("root.pem")));
  await page.getByLabel("Ask whether it is revoked").check();
  await button(page, "Verify").click();
  await expect(page.getByText("Not revoked, by OCSP")).toBeVisible();
  await expect(page.getByText("Not revoked, by CRL")).toBeVisible();
  await checkPage(page, "verify-revocation");

  await script.call(`/issued/${issued.id}/revoke`, { reason: "keyCompromise" });
  await page.goto("/servers");
  await fill(page, { Server: `localhost:${port}` });
  await button(page, "Check").click();
  await expect(page.getByText("Not revoked, by the stapled OCSP answer")).toBeVisible();
  await button(page, "Ask whether it is revoked").click();
  await expect(page.getByText("Revoked, by OCSP", { exact: true })).toBeVisible();
  await checkPage(page, "server-revocation");

  const asking = { checkRevocation: true };
  const fetched = await script.call("/servers/fetch", { address: `localhost:${port}`, ...asking });
  expect(fetched.server).toMatchObject({
    stapled: { status: "good" },
    revocation: [{ status: "revoked", source: "ocsp", address: responder }, { status: "good" }],
  });
  const fields = { text: issued.certificate, roots: [issuer], ...asking };
  expect(await script.call("/verify", fields)).toMatchObject({
    valid: false,
    problems: [{ code: "revoked" }],
    revocation: [{ status: "revoked", position: 0 }],
  });
  const viewer = new Script(server.url, server.token("viewer"));
  expect((await viewer.send("/verify", fields)).status).toBe(403);
  await signIn(page, server.addUser("viewer"));
  await page.goto("/verify");
  await expect(page.getByLabel("Host name")).toBeVisible();
  await expect(page.getByLabel("Ask whether it is revoked")).toBeHidden();
});

test("several certificates are revoked at once, with one CRL", async ({ page, server }) => {
  const script = new Script(server.url, server.token());
  const id = await script.createAuthority();
  for (const name of ["a.test", "b.test", "c.test"]) await script.issue(id, name);
  await signIn(page, server.addUser("operator"));
  await page.goto("/issued");
  await page.getByLabel("Select a.test").check();
  await page.getByLabel("Select c.test").check();
  await checkPage(page, "issued-selection");
  await button(page, "Revoke").click();
  await expect(page.getByRole("dialog")).toContainText("will refuse a.test, c.test");
  await page.getByRole("dialog").getByRole("button", { name: "Revoke" }).click();
  await expect(page.getByText("2 certificates are revoked, and a new CRL")).toBeVisible();
  await expect(page.getByRole("toolbar")).toBeHidden();
  const input = await (await fetch(`${server.url}/pki/${id}/crl.pem`)).text();
  const text = openssl(["crl", "-noout", "-text"], { input });
  expect(text).toMatch(/CRL Number:\s+2\n/);
  expect(text.match(/Serial Number/g)).toHaveLength(2);
});
