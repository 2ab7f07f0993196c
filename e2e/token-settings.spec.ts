import { button, fill } from "./support/authorities";
import { Script } from "./support/script";
import { checkPage, expect, test } from "./support/test";

test("limited tokens are made in Settings, which warns before one in use expires", async ({
  admin,
  server,
  secrets,
}) => {
  const script = new Script(server.url, server.token());
  const authorityId = await script.createAuthority("Acme");
  const { id } = await script.call("/keystores/empty", { name: "web", password: "changeit" });
  const dialog = admin.getByRole("dialog");
  async function open(name: string, kind: RegExp) {
    await button(admin, "Create a token").click();
    await fill(admin, { Name: name, "Days until it expires": "5" });
    await dialog.getByRole("radio", { name: kind }).check();
  }
  async function create() {
    await button(admin, "Create token").click();
    const token = await dialog.locator("code").innerText();
    secrets.add(token);
    await admin.keyboard.press("Escape");
    return new Script(server.url, token);
  }

  await admin.goto("/settings");
  await open("web-1", /^Fetch chosen keystores/);
  await button(admin, "Create token").click();
  await expect(dialog.getByRole("alert")).toHaveText("Choose at least one keystore.");
  await dialog.getByLabel("web", { exact: true }).check();
  await checkPage(admin, "token-for-keystores");
  const host = await create();
  expect((await host.call("/keystores")).items).toMatchObject([{ id }]);

  await open("pipeline", /^Issue at one authority/);
  await fill(admin, { Authority: "Acme Issuing CA", "Allowed names": "*.apps.test\n10.1.0.0/16" });
  await checkPage(admin, "token-for-names");
  const pipeline = await create();
  await pipeline.issue(authorityId, "shop.apps.test");
  await expect(pipeline.issue(authorityId, "bank.test")).rejects.toThrow(/permitted names/);

  await admin.reload();
  const row = admin.getByRole("row", { name: "web-1" });
  await expect(row).toContainText("Fetch web");
  await expect(row).not.toContainText("Never");
  await expect(admin.getByText("Issue *.apps.test, 10.1.0.0/16 at Acme Issuing CA")).toBeVisible();
  await expect(admin.getByText(/^web-1 expires/)).toBeVisible();
  await checkPage(admin, "tokens-expiring");
  await row.getByRole("button", { name: "Extend" }).click();
  await button(admin, "Extend token").click();
  await expect(admin.getByText(/^web-1 expires/)).toBeHidden();
  await expect(admin.getByText(/^pipeline expires/)).toBeVisible();
});
