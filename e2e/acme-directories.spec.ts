/** An outside directory in the console: Pebble, which validates against BIND. */
import { ageingKeystore } from "../testing/ageing-keystore";
import { type Bind, startBind } from "../testing/bind";
import { PASSWORD, scratchFile } from "../testing/keystores";
import { type Pebble, startPebble } from "../testing/pebble";
import { keytool, missing } from "../testing/tools";
import { button, createAuthority, fill } from "./support/authorities";
import { downloadKeystore, submitDialog, upload } from "./support/keystores";
import { checkPage, expect, test } from "./support/test";

test.skip(() => missing("pebble", "/usr/sbin/named", "keytool", "openssl"), "needs its servers");

let bind: Bind;
let pebble: Pebble;
test.beforeAll(async () => {
  bind = await startBind();
  pebble = await startPebble({ resolver: bind.address });
});
test.afterAll(() => Promise.all([pebble?.stop(), bind?.stop()]));

const link = (page, name) => page.getByRole("link", { name, exact: true });

test("an admin adds a directory, and an entry renews from it by hand and then unattended", async ({
  admin: page,
  server,
}) => {
  await createAuthority(page, "Acme");
  await page.goto("/settings/acme");
  await button(page, "Add a directory").click();
  await page.getByText("Binding, private root and more").click();
  await fill(page, {
    Name: "Pebble",
    "Directory URL": pebble.directory,
    "Allowed names": "example.test",
    "Primary name server": bind.address,
    "TSIG key name": "hmac-sha256",
    "TSIG algorithm": "hmac-sha256",
    "TSIG secret": bind.secret,
    "Private root": pebble.tlsRoot.pem,
    "Seconds to wait for DNS": "0",
  });
  await button(page, "Save").click();
  await expect(page.getByText("An admin must accept them")).toBeVisible();
  await checkPage(page, "directory-dialog");
  await page.getByLabel("I accept").check();
  await submitDialog(page, "Save");
  await button(page, "Test DNS").click();
  await submitDialog(page, "Test", { "Host name": "shop.example.test" });
  await checkPage(page, "directories");

  await upload(page, scratchFile(await ageingKeystore(["app"]), "app.p12"));
  const keystore = page.url();
  await link(page, "Renew: app").click();
  await expect(button(page, "Renew")).toBeEnabled();
  await page.getByText("Advanced").click();
  await fill(page, { "Signed by": "Pebble, by ACME", "Host names": "bank.test" });
  await expect(page.getByRole("region", { name: "Old against new" })).toBeHidden();
  await button(page, "Renew").click();
  await expect(page.getByText("An admin has limited the names for Pebble")).toBeVisible();
  await checkPage(page, "renew-by-acme");
  await fill(page, { "Host names": "shop.example.test" });
  await button(page, "Renew").click();
  await expect(page.getByRole("row", { name: /^Issuer Changed/ })).toContainText("Pebble");

  await page.goto(keystore);
  await link(page, "Renewal").click();
  await expect(button(page, "Turn on")).toBeEnabled();
  await fill(page, { "Signed by": "Pebble, by ACME" });
  await page.getByLabel("I understand").check();
  await button(page, "Turn on").click();
  await button(page, "Renew now: app").click();
  await expect
    .poll(() => server.sql("SELECT revision FROM Keystore WHERE name = 'app.p12'"))
    .toEqual([{ revision: 3 }]);
  await page.reload();
  await checkPage(page, "renewal-by-acme");
  const file = await downloadKeystore(page);
  expect(keytool(["-list", "-v", "-keystore", file, "-storepass", PASSWORD])).toMatch(
    /PrivateKeyEntry[^]*Issuer: CN=Pebble Intermediate[^]*DNSName: shop\.example\.test/,
  );
  expect(await bind.txt("_acme-challenge.shop.example.test")).toEqual([]);

  const headers = { authorization: `Bearer ${server.token()}` };
  const { items } = await (
    await fetch(`${server.url}/api/v1/acme-directories`, { headers })
  ).json();
  expect(items).toEqual([{ id: expect.any(String), name: "Pebble", url: pebble.directory }]);
  const removal = await fetch(`${server.url}/api/v1/acme-directories/${items[0].id}`, {
    method: "DELETE",
    headers,
  });
  expect((await removal.json()).detail).toContain('"app" in app.p12 still renews');
});
