/** The steps that tests take on a keystore's pages. */
import type { Page } from "@playwright/test";
import { PASSWORD } from "../../testing/keystores";
import { keytool } from "../../testing/tools";
import { download, expect } from "./test";

type Fields = Record<string, string>;

export async function upload(page: Page, file: string, password = PASSWORD) {
  await page.goto("/keystores/upload");
  await page.getByLabel("File", { exact: true }).setInputFiles(file);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Upload" }).click();
  await expect(page.getByRole("link", { name: "History", exact: true })).toBeVisible();
}

export async function choose(page: Page, menu: string, item: string) {
  await page.getByRole("button", { name: menu, exact: true }).click();
  await page.getByRole("menuitem", { name: item, exact: true }).click();
}

async function fillDialog(page: Page, button: string, fields: Fields) {
  const dialog = page.getByRole("dialog");
  for (const [label, value] of Object.entries(fields))
    await dialog.getByLabel(label, { exact: true }).fill(value);
  return dialog.getByRole("button", { name: button, exact: true });
}

/** Fills the open dialog by its labels, submits it, and waits for it to close. */
export async function submitDialog(page: Page, button: string, fields: Fields = {}) {
  await (await fillDialog(page, button, fields)).click();
  await expect(page.getByRole("dialog")).toBeHidden();
}

export async function addEntry(page: Page, item: string, button: string, fields: Fields) {
  await choose(page, "Add", item);
  await submitDialog(page, button, fields);
}

export async function openEntry(page: Page, alias: string) {
  await page
    .getByRole("region", { name: "Entries" })
    .getByRole("link", { name: alias, exact: true })
    .click();
  await expect(page.getByRole("heading", { name: alias, exact: true, level: 1 })).toBeVisible();
}

export function aliasesOnPage(page: Page) {
  return page
    .getByRole("region", { name: "Entries" })
    .locator('tbody a[href*="/entry?"]')
    .allTextContents();
}

/** The rows of the entry table in the form that `keytoolList` gives. */
export function entriesOnPage(page: Page) {
  return page
    .getByRole("region", { name: "Entries" })
    .locator("tbody tr")
    .evaluateAll((rows) =>
      rows.map(
        (row) =>
          [
            row.querySelector("a")?.textContent,
            { fingerprint: row.querySelector("code")?.title.replace("SHA-256 ", "") },
          ] as const,
      ),
    );
}

export function downloadKeystore(page: Page) {
  return download(page.getByRole("button", { name: "Download", exact: true }));
}

/** Exports the entry on show, or the selected ones, and returns the path of the file. */
export async function exportAs(page: Page, kind: string, fields: Fields = {}) {
  await page.getByRole("button", { name: "Export", exact: true }).click();
  await page.getByLabel("Export as").selectOption(kind);
  const file = await download(await fillDialog(page, "Export", fields));
  await expect(page.getByRole("dialog")).toBeHidden();
  return file;
}

/** What `keytool -list` says, by alias. */
export function keytoolList(file: string, password = PASSWORD) {
  const listing = keytool(["-list", "-keystore", file, "-storepass", password]);
  const entries = listing.matchAll(
    /^(.*), \w+ \d+, \d{4}, \w+Entry, *\n(?:Certificate fingerprint \(SHA-256\): (\S+))?/gm,
  );
  return new Map([...entries].map(([, alias, fingerprint]) => [alias, { fingerprint }]));
}
