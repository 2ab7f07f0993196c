/** The three main journeys, from the overview, without a pointer. */
import type { Locator, Page } from "@playwright/test";
import { PASSWORD, samplePath } from "../testing/keystores";
import { serveTls, stopServers } from "../testing/loopback-servers";
import { makeHierarchy } from "../testing/openssl-pki";
import { missing } from "../testing/tools";
import { button, CA_PASSWORD } from "./support/authorities";
import { openEntry, upload } from "./support/keystores";
import { expect, test } from "./support/test";

test.afterEach(stopServers);

const MOST_TABS = 60;

async function tabTo(target: Locator) {
  await expect(target).toBeEnabled();
  for (let tabs = 0; tabs < MOST_TABS; tabs++) {
    if (await target.evaluate((element) => element.matches(":focus"))) break;
    await target.page().keyboard.press("Tab");
  }
  await expect(target).toBeFocused();
}

async function press(target: Locator) {
  await tabTo(target);
  await target.page().keyboard.press("Enter");
}

async function type(page: Page, label: string, text: string) {
  await tabTo(page.getByLabel(label, { exact: true }));
  await page.keyboard.type(text);
}

const link = (page: Page, name: string) => page.getByRole("main").getByRole("link", { name });

test("see what is in a keystore", async ({ admin: page }) => {
  await press(link(page, "Upload a keystore"));
  await tabTo(page.getByLabel("File", { exact: true }));
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    page.keyboard.press("Space"),
  ]);
  await chooser.setFiles(samplePath("store.p12"));
  await type(page, "Password", `${PASSWORD}\n`);
  await press(page.getByRole("link", { name: "server", exact: true }));
  await press(page.getByRole("button", { name: /^Example Root/ }));
  await expect(page.getByRole("heading", { name: "Example Root" })).toBeVisible();
});

test("focus returns to what opened a dialog", async ({ admin: page }) => {
  await upload(page, samplePath("store.p12"));
  await openEntry(page, "server");
  await press(button(page, "More actions"));
  await page.getByRole("menuitem", { name: "Rename" }).press("Enter");
  await page.getByLabel("New alias").press("Escape");
  await expect(button(page, "More actions")).toBeFocused();

  await press(button(page, "Create request"));
  await page.getByLabel("Subject", { exact: true }).press("Enter");
  await page.getByRole("dialog", { name: "Request for server" }).press("Escape");
  await expect(button(page, "Create request")).toBeFocused();
});

test("get a TLS certificate for an internal host", async ({ admin: page }) => {
  await press(link(page, "Create a root CA"));
  await type(page, "Name", "Acme");
  await type(page, "New password", CA_PASSWORD);
  await type(page, "Repeat it", `${CA_PASSWORD}\n`);
  await press(link(page, "Issue certificate"));
  await type(page, "Host names", "wiki.corp.test");
  await press(button(page, "Issue certificate"));
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    press(button(page, "Download ZIP")),
  ]);
  expect(file.suggestedFilename()).toMatch(/^wiki\.corp\.test.*\.zip$/);
});

test("trust a server", async ({ admin: page }) => {
  test.skip(missing("openssl"));
  const { leaf, intermediate } = makeHierarchy();
  await press(link(page, "Check a server"));
  await type(page, "Server", `${(await serveTls([leaf, intermediate])).address}\n`);
  await press(button(page, "New truststore"));
  await type(page, "Name", "Clients");
  await type(page, "Password", PASSWORD);
  await type(page, "Repeat it", `${PASSWORD}\n`);
  await expect(page.getByLabel("Add to keystore").locator(":checked")).toHaveText("Clients");
  await type(page, "The fingerprint you were told", intermediate.fingerprint);
  await expect(page.getByText("Match", { exact: true })).toBeVisible();
  await press(button(page, "Trust this certificate"));
  await expect(page.getByText("Yes", { exact: true })).toBeVisible();
});
