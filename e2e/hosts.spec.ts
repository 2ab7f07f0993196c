/** From a keystore in Keyloft to the certificate that a server presents. */
import { spawn } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  chainSeenByOpenssl,
  serveJavaKeystore,
  serveTls,
  stopServers,
} from "../testing/loopback-servers";
import { makeHierarchy } from "../testing/openssl-pki";
import { KEYLOFT, keyloft, type Server } from "../testing/server";
import { keytool, missing, openssl, scratchFolder } from "../testing/tools";
import { Script } from "./support/script";
import { checkPage, expect, signIn, test } from "./support/test";

test.skip(missing("keytool", "java", "openssl"));
test.afterEach(stopServers);

const PASSWORD = "shop-password-71c3";

/** Its one entry will have lived two thirds of its life 15 seconds from now. */
async function uploadShop(server: Server) {
  const script = new Script(server.url, server.token());
  const cwd = scratchFolder();
  const options = `-genkeypair -alias web -keyalg EC -dname CN=shop.test -ext san=dns:shop.test
    -startdate -2d+15S -validity 3 -keystore shop.p12 -storepass ${PASSWORD}`;
  keytool(options.split(/\s+/), { cwd });
  const uploaded = await script.upload(readFileSync(join(cwd, "shop.p12")), "Shop", PASSWORD);
  return { script, id: (await uploaded.json()).id as string };
}

test("an entry comes due, and is renewed, fetched and served with nobody's help", async ({
  admin: page,
  server,
  secrets,
}) => {
  secrets.add(PASSWORD);
  const { script, id } = await uploadShop(server);
  const authorityId = await script.createAuthority();

  await page.goto(`/keystores/${id}`);
  await page.getByRole("link", { name: "Hosts" }).click();
  await expect(page.getByText("No host fetches this keystore")).toBeVisible();
  await checkPage(page, "hosts-empty");
  await page.getByRole("button", { name: "Create a host's token" }).click();
  await page.getByLabel("Name").fill("shop");
  await page.getByRole("button", { name: "Create token" }).click();
  const token = await page.getByText(/^klt_/).innerText();
  secrets.add(token);
  await page.keyboard.press("Escape");

  const file = join(scratchFolder(), "shop.p12");
  await page.getByLabel("File on the host").fill(file);
  const copied = await page.getByRole("group", { name: "Command snippet" }).innerText();
  const pull = [...copied.replace(/^#.*\nkeyloft |\\/g, "").split(/\s+/), "--name", "web-1"];
  const env = { ...process.env, KEYLOFT_TOKEN: token };
  expect(keyloft(pull, { env: { KEYLOFT_TOKEN: token } }).status).toBe(0);
  const java = await serveJavaKeystore(file, PASSWORD);
  const presented = async () => (await chainSeenByOpenssl(java.port))[0];
  const old = await presented();
  await script.call("/servers", { address: `127.0.0.1:${java.port}` });
  const reload = `kill -HUP ${java.pid}`;
  const puller = spawn(process.execPath, [KEYLOFT, ...pull, "--every", "1s", "--exec", reload], {
    env,
    stdio: "ignore",
  });

  try {
    await script.call(`/keystores/${id}/renewal`, {
      password: PASSWORD,
      aliases: ["web"],
      authorityId,
      newKey: true,
      understood: true,
    });
    // From here on, the test only looks.
    await expect.poll(presented, { timeout: 120_000, intervals: [1000] }).not.toEqual(old);
    const steps = page.getByRole("list", { name: "Progress" }).getByRole("listitem");
    await expect(async () => {
      await page.reload();
      await expect(steps).toHaveText(
        [/^RenewedIn revision 2/, "FetchedOn 1 of 1 host", "ServedOn 1 of 1 server"],
        { timeout: 1000 },
      );
    }).toPass({ timeout: 90_000 });
  } finally {
    puller.kill();
  }

  const cwd = scratchFolder();
  const root = await fetch(`${server.url}/pki/${authorityId}/root.pem`);
  writeFileSync(join(cwd, "root.pem"), await root.text());
  const client = `s_client -connect 127.0.0.1:${java.port} -CAfile root.pem
    -verify_return_error -verify_hostname shop.test`;
  const handshake = openssl(client.split(/\s+/), { cwd });
  const renewed = new X509Certificate(/-----BEGIN[^]*END CERTIFICATE-----/.exec(handshake)[0]);
  expect(renewed.publicKey.equals(new X509Certificate(old).publicKey)).toBe(false);
  await expect(page.getByRole("row", { name: /web-1/ })).toContainText("Up to dateRevision 2");
  await checkPage(page, "hosts-served");
  await page.getByRole("link", { name: "Entries" }).click();
  await expect(page.getByText("Delivery of webRenewedFetchedServed")).toBeVisible();
  await checkPage(page, "keystore-served");
});

test("an operator ties a server and forgets a host, and a viewer only looks", async ({
  admin: page,
  server,
}) => {
  const { script, id } = await uploadShop(server);
  const { address } = await serveTls([makeHierarchy().leaf]);
  await script.call("/servers", { address });
  const name = "<b>web</b> & co";
  const options = ["--url", server.url, "--keystore", id, "--name", name, "--out", "shop.p12"];
  keyloft(["pull", ...options], { cwd: scratchFolder(), env: { KEYLOFT_TOKEN: script.token } });
  await script.call(`/keystores/${id}/entries/web/renew`, {
    password: PASSWORD,
    authorityId: await script.createAuthority(),
  });

  await signIn(page, server.addUser("operator"));
  await page.goto(`/keystores/${id}/entry?alias=web`);
  await page.getByRole("button", { name: "Tie a server" }).click();
  await page.getByRole("button", { name: "Tie", exact: true }).click();
  const servers = page.getByRole("list", { name: "Servers of web" });
  await expect(servers).toContainText(`${address}Presents another certificate`);
  await checkPage(page, "entry-delivery");
  await servers.getByRole("link", { name: address }).click();
  await expect(page.getByRole("list", { name: "Entries that it serves" })).toContainText(
    "Shop › webPresents another certificate",
  );
  await checkPage(page, "server-entries");

  await signIn(page, server.addUser("viewer"));
  await page.goto(`/keystores/${id}/hosts`);
  await expect(page.getByRole("row", { name })).toContainText("Yet to fetchRevision 1");
  await expect(page.getByRole("button", { name: /Forget|Untie|Tie a|token/ })).toHaveCount(0);

  await signIn(page, "operator@example.test");
  await page.goto(`/keystores/${id}/hosts`);
  await page.getByRole("tab", { name: "curl" }).click();
  await checkPage(page, "hosts-waiting");
  await page.getByRole("button", { name: `Untie ${address}` }).click();
  await expect(servers).toBeHidden();
  await page.getByRole("button", { name: `Forget ${name}` }).click();
  await expect(page.getByRole("row", { name })).toBeHidden();
});
