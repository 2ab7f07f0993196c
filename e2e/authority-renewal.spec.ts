import { button, fill } from "./support/authorities";
import { Script } from "./support/script";
import { checkPage, expect, test } from "./support/test";

const PASSWORD = "authority-password";

test("a root and its intermediate are each renewed in one step, and a truststore follows", async ({
  admin,
  server,
}) => {
  const script = new Script(server.url, server.token());
  const id = await script.createAuthority("Acme");
  const { parentId, chain } = await script.call(`/authorities/${id}`);
  const store = await script.call("/keystores/empty", { name: "Clients", password: PASSWORD });
  const review = await script.call("/reviews", { text: chain });
  await script.call(`/keystores/${store.id}/certificates`, {
    review: review.id,
    certificates: [review.certificates[1].sha256],
    password: PASSWORD,
  });
  async function renew(authorityId: string, fields: Record<string, string>) {
    await admin.goto(`/authorities/${authorityId}`);
    await admin.getByRole("link", { name: "Renew", exact: true }).click();
    await expect(button(admin, "Renew authority")).toBeEnabled();
    await fill(admin, { "Authority's keystore password": PASSWORD, ...fields });
    await checkPage(admin, "authority-renew");
    await button(admin, "Renew authority").click();
    await expect(admin.getByText("The authority is renewed.")).toBeVisible();
  }

  await renew(parentId, { "Days from today": "9000" });
  const row = admin.getByRole("row", { name: "Clients" });
  await expect(row).toBeVisible();
  await checkPage(admin, "authority-renewed");
  await row.getByRole("button", { name: "Review the new one" }).click();
  await admin.getByLabel("Keystore password").fill(PASSWORD);
  await admin.getByRole("button", { name: /^Trust this certificate/ }).click();
  await expect(admin.getByText(/^Trusted "/)).toBeVisible();
  await admin.goto(`/authorities/${parentId}`);
  await expect(row).toContainText("It trusts the new one too");

  await renew(id, { "Days from today": "8000", "Password of Acme Root CA": PASSWORD });
  const { notAfter } = await script.call(`/authorities/${id}`);
  expect(Math.round((Date.parse(notAfter) - Date.now()) / 86_400_000)).toBe(8000);
});
