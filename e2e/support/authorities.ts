/** The steps that tests take to run an authority. */
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Page } from "@playwright/test";
import { unzipSync } from "fflate";
import { download, expect } from "./test";

export const CA_PASSWORD = "authority-password-9d2e";
export const FILE_PASSWORD = "bundle-password-71aa";

type Fields = Record<string, string>;

export const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });

export async function fill(page: Page, fields: Fields) {
  for (const [label, value] of Object.entries(fields)) {
    const field = page.getByLabel(label, { exact: true });
    if ((await field.evaluate(({ tagName }) => tagName)) === "SELECT")
      await field.selectOption({ label: value });
    else await field.fill(value);
  }
}

/** Waits for the scripts too, since the form changes with its choices. */
async function openForm(page: Page, path: string, submit: string) {
  await page.goto(path);
  await expect(button(page, submit)).toBeEnabled();
}

/** `kind` is the label of a choice in the wizard. Ends on the new authority's page. */
export async function createAuthority(
  page: Page,
  name: string,
  kind = "Root and issuing authority",
  fields: Fields = {},
) {
  await openForm(page, "/authorities/new", "Create authority");
  await page.getByRole("radio", { name: new RegExp(`^${kind}`) }).check();
  await fill(page, {
    Name: name,
    "New password": CA_PASSWORD,
    "Repeat it": CA_PASSWORD,
    ...fields,
  });
  await button(page, "Create authority").click();
  await expect(page.getByRole("link", { name: "Revoked" })).toBeVisible();
}

export const issuedPage = (page: Page) =>
  expect(page.getByRole("heading", { name: "Use it" })).toBeVisible();

/** With a generated key. Ends on the certificate's page. */
export async function issue(page: Page, fields: Fields) {
  await openForm(page, "/issue", "Issue certificate");
  await fill(page, fields);
  await button(page, "Issue certificate").click();
  await issuedPage(page);
}

export async function reviewRequest(page: Page, pem: string, fields: Fields = {}) {
  await openForm(page, "/issue", "Issue certificate");
  await page.getByRole("radio", { name: "Sign a request" }).check();
  await fill(page, { ...fields, "Certificate request": pem });
  await button(page, "Review").click();
  await expect(page.getByRole("heading", { name: "Review before signing" })).toBeVisible();
}

/** Returns the path of the signed chain. */
export async function signReviewed(page: Page) {
  await button(page, "Sign and issue").click();
  await issuedPage(page);
  return download(button(page, "Download chain"));
}

/** Returns the folder that the ZIP was unpacked into. */
export async function downloadBundle(page: Page, format: string) {
  await page.getByLabel("Format").selectOption(format);
  if (format !== "pem") await page.getByLabel("Password for the files").fill(FILE_PASSWORD);
  const zip = await download(button(page, "Download ZIP"));
  for (const [name, bytes] of Object.entries(unzipSync(readFileSync(zip))))
    writeFileSync(join(dirname(zip), name), bytes);
  return dirname(zip);
}
