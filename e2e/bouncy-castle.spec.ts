import { javaViews, PASSWORD, samplePath } from "../testing/keystores";
import { readFileSync } from "node:fs";
import { missing } from "../testing/tools";
import { addEntry, choose, downloadKeystore, submitDialog, upload } from "./support/keystores";
import { checkPage, expect, test } from "./support/test";

test.skip(missing("java", "bcprov"));

test("a keystore goes through Bouncy Castle's formats, and takes an ML-DSA key", async ({
  admin: page,
}) => {
  await upload(page, samplePath("store.p12"));
  const home = page.url();
  const files = [];
  for (const [target, type] of [
    [/^BKS, version 1/, "BKS"],
    [/^UBER/, "UBER"],
    [/^BCFKS/, "BCFKS"],
  ] as const) {
    await page.getByRole("link", { name: "Convert", exact: true }).click();
    await page.getByRole("radio", { name: target }).click();
    if (type === "BCFKS") {
      await expect(page.getByText("BCFKS cannot hold passphrases.")).toBeVisible();
      await checkPage(page, "convert-to-bcfks");
      await page.getByLabel("Go ahead without").check();
    }
    await expect(page).toHaveURL(new RegExp(type, "i"));
    await page.getByRole("button", { name: "Convert this keystore" }).click();
    await expect(page.getByText(`${type} · `).first()).toBeVisible();
    if (type === "BKS") {
      await expect(
        page.getByRole("main").getByText("BKS version 1 has a weak integrity check"),
      ).toBeVisible();
      await checkPage(page, "bks-version-1");
    }
    await addEntry(page, "Generate a key pair", "Generate", {
      Alias: `In${type}`,
      Subject: "CN=a.test",
    });
    await page.goto(home);
    files.push({ bytes: readFileSync(await downloadKeystore(page)), password: PASSWORD, type });
  }
  expect(
    javaViews(files).map((view) => Object.keys(view).filter((alias) => /^In/.test(alias)).length),
  ).toEqual([1, 2, 3]);

  await choose(page, "Add", "Generate a key pair");
  await page.getByLabel("Key", { exact: true }).selectOption("ML-DSA-65");
  await submitDialog(page, "Generate", { Alias: "quantum", Subject: "CN=a.test" });
  await expect(page.getByText("ML-DSA-65").first()).toBeVisible();
  await checkPage(page, "ml-dsa-generated");
});
