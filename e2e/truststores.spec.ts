import { PASSWORD, sample, samplePath, scratchFile } from "../testing/keystores";
import { attempt, missing } from "../testing/tools";
import { choose, downloadKeystore, keytoolList, openEntry, upload } from "./support/keystores";
import { checkPage, expect, signIn, test } from "./support/test";

test.skip(missing("keytool", "openssl"));

test("a certificate that Java ignores, and then a bundle, are trusted through the review", async ({
  admin: page,
  server,
}) => {
  const exported = attempt("openssl", [
    "pkcs12",
    "-export",
    "-nokeys",
    "-in",
    samplePath("root.pem"),
    "-passout",
    `pass:${PASSWORD}`,
  ]);
  await upload(page, scratchFile(exported.bytes, "trust.p12"));
  const home = page.url();
  await expect(page.getByRole("row", { name: /example root/ })).toContainText(
    "Not visible to Java",
  );
  await checkPage(page, "keystore-warnings");
  expect(keytoolList(await downloadKeystore(page)).size).toBe(0);

  await openEntry(page, "example root");
  await page.getByRole("link", { name: "Review and trust" }).click();
  await page.getByRole("button", { name: "Review", exact: true }).click();
  await page.getByRole("button", { name: /^Trust this certificate/ }).click();
  await expect(page.getByText('Trusted "example root"')).toBeVisible();

  await page.goto(home);
  await choose(page, "Add", "Trust certificates");
  const bundle = ["root.pem", "unrelated.pem", "issuer.pem", "unrelated.pem"].map(sample).join("");
  await page.getByLabel("Certificate or bundle").setInputFiles(scratchFile(bundle));
  await page.getByRole("button", { name: "Review", exact: true }).click();
  await expect(page.getByRole("listitem").filter({ hasText: /already/i })).toContainText(
    "example root",
  );
  for (const box of await page.getByRole("checkbox", { disabled: false }).all()) await box.check();
  await page.getByRole("button", { name: /^Trust 2 certificates/ }).click();
  await expect(page.getByText("Trusted 2 entries")).toBeVisible();
  await page.goto(home);
  expect([...keytoolList(await downloadKeystore(page)).keys()]).toEqual([
    "example issuing ca",
    "example root",
    "unrelated root",
  ]);

  const [member, outsider] = [server.addUser("viewer"), server.addUser("operator")];
  await page.goto(`${home}/settings`);
  await page.getByLabel("Hide it from everyone").check();
  await page.getByLabel(member).check();
  await page.getByRole("button", { name: "Save access" }).click();
  await expect(page.getByText("Access saved.")).toBeVisible();
  await signIn(page, member);
  await page.goto(home);
  expect(keytoolList(await downloadKeystore(page)).size).toBe(3);
  await signIn(page, outsider);
  expect((await page.goto(home))?.status()).toBe(404);
});
