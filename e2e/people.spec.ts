import { readFileSync } from "node:fs";
import { ACCOUNT_PASSWORD } from "../testing/server";
import { totp } from "../testing/totp";
import { callAction, cookieOf } from "./support/calls";
import { ADMIN_EMAIL, checkPage, download, expect, signIn, test } from "./support/test";

test("an invited viewer is promoted and then disabled, each at once", async ({
  admin,
  browser,
  server,
  secrets,
}) => {
  const email = "sam@example.test";
  await admin.goto("/settings/people");
  await admin.getByRole("button", { name: "Invite someone" }).click();
  await admin.getByLabel("Email").fill(email);
  await checkPage(admin, "people-invite");
  await admin.getByRole("button", { name: "Make the link" }).click();
  const link = await admin.getByRole("dialog").locator("code").innerText();
  secrets.add(link.split("=")[1]);
  await admin.keyboard.press("Escape");
  await checkPage(admin, "people");

  const sam = await browser.newPage({ baseURL: server.url });
  await sam.goto(link);
  await sam.getByLabel("Password").fill("sam's own password");
  await sam.getByRole("button", { name: "Create account" }).click();
  await expect(sam.getByText("Nothing here yet")).toBeVisible();
  expect((await sam.goto("/settings/people")).status()).toBe(403);
  await expect(sam.getByRole("heading", { name: "Your role does not allow this" })).toBeAttached();

  await admin.reload();
  await admin.getByRole("button", { name: `Manage ${email}` }).click();
  await admin.getByRole("menuitem", { name: "Change role" }).click();
  await admin.getByRole("radio", { name: /^Admin/ }).check();
  await admin.getByRole("button", { name: "Change role" }).click();
  await expect(admin.getByText("The new role is in effect.")).toBeVisible();
  expect((await sam.reload()).status()).toBe(200);

  await admin.getByRole("button", { name: `Manage ${email}` }).click();
  await admin.getByRole("menuitem", { name: "Disable account" }).click();
  await admin.getByRole("button", { name: "Disable account" }).click();
  await expect(admin.getByRole("row", { name: email })).toContainText("Disabled");
  await sam.reload();
  await expect(sam.getByRole("heading", { name: "Sign in" })).toBeVisible();
  await sam.close();
});

test("a second factor guards sign-in until the command line resets it", async ({
  admin,
  secrets,
  server,
}) => {
  await admin.goto("/settings");
  await checkPage(admin, "account");
  await admin.getByRole("button", { name: "Turn on" }).click();
  const dialog = admin.getByRole("dialog");
  const key = await dialog.locator("code").innerText();
  await checkPage(admin, "account-second-factor");
  await dialog.getByLabel("Your Keyloft password").fill(ACCOUNT_PASSWORD);
  await dialog.getByLabel("Six-digit code").fill(totp(key));
  await dialog.getByRole("button", { name: "Turn on" }).click();
  const saved = await download(dialog.getByRole("button", { name: "Download" }));
  const codes = readFileSync(saved, "utf8").trim().split("\n");
  for (const code of codes) secrets.add(code).add(code.replaceAll("-", ""));
  await checkPage(admin, "account-recovery-codes");
  await dialog.getByRole("button", { name: "Done" }).click();
  await expect(admin.getByRole("button", { name: "Turn off" })).toBeVisible();

  await admin.context().clearCookies();
  await admin.goto("/settings");
  await admin.getByLabel("Email").fill(ADMIN_EMAIL);
  await admin.getByLabel("Password").fill(ACCOUNT_PASSWORD);
  await admin.getByRole("button", { name: "Sign in" }).click();
  await admin.getByLabel("Six-digit code").fill(codes[3]);
  await admin.getByRole("button", { name: "Sign in" }).click();
  await expect(admin.getByText("when you lose your phone: 9.")).toBeVisible();

  await admin.context().clearCookies();
  await admin.goto("/audit?outcome=failed");
  await admin.getByLabel("Email").fill(ADMIN_EMAIL);
  await admin.getByLabel("Password").fill(ACCOUNT_PASSWORD);
  await admin.getByRole("button", { name: "Sign in" }).click();
  await expect(admin.getByLabel("Six-digit code")).toBeFocused();
  await admin.keyboard.type(`${totp(key, Date.now() + 30_000)}\n`);
  await expect(admin).toHaveURL("/audit?outcome=failed");

  server.command(
    ["user", "reset", ADMIN_EMAIL, "--password-stdin", "--drop-second-factor"],
    "found it again\r\n",
  );
  await signIn(admin, ADMIN_EMAIL, "found it again");
});

test("a token made in the console works until it is revoked", async ({
  admin,
  request,
  secrets,
}) => {
  await admin.goto("/settings");
  await admin.getByRole("button", { name: "Create a token" }).click();
  await admin.getByLabel("Name").fill("Nightly <b>deploy</b>");
  await admin.getByRole("button", { name: "Create token" }).click();
  const token = await admin.getByRole("dialog").locator("code").innerText();
  secrets.add(token);
  await admin.keyboard.press("Escape");
  const status = async () =>
    (
      await request.get("/api/v1/keystores", { headers: { authorization: `Bearer ${token}` } })
    ).status();
  expect(await status()).toBe(200);

  await admin
    .getByRole("row", { name: "Nightly <b>deploy</b>" })
    .getByRole("button", { name: "Revoke" })
    .click();
  await admin.getByRole("button", { name: "Revoke token" }).click();
  await expect(admin.getByText("No tokens")).toBeVisible();
  expect(await status()).toBe(401);
});

test("a step that needs a fresh sign-in asks for the password and then carries on", async ({
  admin,
  server,
}) => {
  server.sql("UPDATE Session SET authenticatedAt = 0");
  await admin.goto("/settings/people");
  await admin.getByRole("button", { name: "Invite someone" }).click();
  await admin.getByLabel("Email").fill("second@example.test");
  await admin.getByRole("radio", { name: /^Admin/ }).check();
  await admin.getByRole("button", { name: "Make the link" }).click();
  await admin.getByLabel("Your Keyloft password").fill("not the password");
  await admin.keyboard.press("Enter");
  await expect(admin.getByText("That is not your password.")).toBeVisible();
  await admin.getByLabel("Your Keyloft password").fill(ACCOUNT_PASSWORD);
  await admin.keyboard.press("Enter");
  await expect(admin.getByText("Copy this invitation link now")).toBeVisible();
});

test("a stranger's guesses do not lock out a known browser, and sign-ins can be ended", async ({
  admin,
  server,
}) => {
  const cookie = await cookieOf(server, "operator");
  const isSignedIn = async () =>
    (await fetch(server.url, { headers: { cookie }, redirect: "manual" })).ok;
  const attempt = async (password: string) =>
    (await callAction(server, "signInAction", "", { email: ADMIN_EMAIL, password })).text();
  await attempt(ACCOUNT_PASSWORD);
  for (let guess = 0; guess < 10; guess++) await attempt("a stranger's guess");
  expect(await attempt(ACCOUNT_PASSWORD)).toContain("rate-limited");

  await admin.getByRole("button", { name: "Account menu" }).click();
  await admin.getByRole("menuitem", { name: "Sign out" }).click();
  await admin.getByLabel("Email").fill(ADMIN_EMAIL);
  await admin.getByLabel("Password").fill(ACCOUNT_PASSWORD);
  await admin.getByRole("button", { name: "Sign in" }).click();
  await expect(admin.getByRole("heading", { name: "Overview" })).toBeVisible();

  await admin.goto("/settings");
  const rows = admin.getByRole("region", { name: "Sign-ins" }).locator("tbody tr");
  await expect(rows).toHaveText([/^Chrome on \w+127.0.0.1Password.*This one/, /^Unknown/]);
  await admin.getByRole("button", { name: "End", exact: true }).click();
  await expect(rows).toHaveCount(1);

  expect(await isSignedIn()).toBe(true);
  await admin.goto("/settings/people");
  await admin.getByRole("link", { name: "operator@example.test" }).click();
  await admin.getByRole("button", { name: "End all" }).click();
  await expect(admin.getByText("Not signed in anywhere")).toBeVisible();
  expect(await isSignedIn()).toBe(false);
});
