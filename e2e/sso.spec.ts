/** Single sign-on in a browser, through a real provider on another site. */
import type { Page } from "@playwright/test";
import { PASSWORD, samplePath } from "../testing/keystores";
import { CLIENT_ID, CLIENT_SECRET, startProvider } from "../testing/oidc";
import { ACCOUNT_PASSWORD, Server } from "../testing/server";
import { missing, openssl } from "../testing/tools";
import { button, createAuthority, fill } from "./support/authorities";
import { submitDialog, upload } from "./support/keystores";
import { expectSignInAcrossInstances } from "./support/sso";
import { ADMIN_EMAIL, test as base, checkPage, expect } from "./support/test";

const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  idp: async ({}, use) => {
    const idp = await startProvider();
    idp.people.set("ann", { email: "ann@corp.test", groups: ["pki"] });
    idp.people.set("bob", { email: "bob@corp.test", groups: ["ops"] });
    idp.people.set("eve", { email: ADMIN_EMAIL, email_verified: true, groups: ["pki"] });
    idp.people.set("gus", { email: "gus@corp.test" });
    await use(idp);
    await idp.stop();
  },
  baseURL: async ({ server, idp, secrets }, use) => {
    secrets.add(CLIENT_SECRET);
    idp.register(server.url);
    await use(server.url);
  },
});

const link = (page: Page, name: string) => page.getByRole("link", { name, exact: true });
const heading = (page: Page, name: string) => page.getByRole("heading", { name, exact: true });

async function answerProvider(page: Page, login: string) {
  await page.getByLabel("Login").fill(login);
  await button(page, "Continue").click();
}

async function signInAs(page: Page, login: string, path = "/sign-in") {
  await page.context().clearCookies();
  await page.goto(path);
  await link(page, "Use single sign-on").click();
  await answerProvider(page, login);
}

async function enterAs(page: Page, login: string) {
  await signInAs(page, login);
  await expect(heading(page, "Overview")).toBeVisible();
}

test("an admin tests a provider, switches it on, links and invites, and turns passwords off", async ({
  admin: page,
  idp,
  server,
}) => {
  await page.goto("/settings/sign-in");
  await expect(page.getByText(`${server.url}/sign-in/sso/callback`)).toBeVisible();
  await checkPage(page, "sso-off");
  await fill(page, {
    Issuer: `${idp.issuer}/realms/none`,
    "Client ID": CLIENT_ID,
    "Client secret": CLIENT_SECRET,
    "Roles of groups": "pki=admin\nops=operator",
  });
  await button(page, "Test at the provider").click();
  await expect(page.getByText("There is no OpenID Connect provider at")).toBeVisible();
  await fill(page, { Issuer: idp.issuer });
  await button(page, "Test at the provider").click();
  await answerProvider(page, "bob");
  await expect(page.getByText("Would be operator")).toBeVisible();
  await expect(page.getByRole("group", { name: "claims" })).toContainText('"sub": "bob"');
  expect(await page.content()).not.toContain(CLIENT_SECRET);
  await checkPage(page, "sso-tested");
  await button(page, "Switch on").click();
  await expect(heading(page, "Single sign-on is on")).toBeVisible();

  await page.goto("/settings/people");
  await button(page, "Invite someone").click();
  await fill(page, { Email: "gus@corp.test" });
  await button(page, "Make the link").click();
  const invitation = await page.getByRole("dialog").locator("code").innerText();

  await page.goto("/settings/sign-in");
  await page.getByRole("radio", { name: /^Only me/ }).check();
  await button(page, "Save rules").click();
  await expect(page.getByText("The rules are in effect.")).toBeVisible();
  await checkPage(page, "sso-on");

  await page.goto("/settings");
  await button(page, "Link account").click();
  await answerProvider(page, "ann");
  await expect(page.getByText("Your account is linked to")).toBeVisible();
  await checkPage(page, "account-linked");
  await enterAs(page, "ann");
  await expect(page.getByRole("complementary")).toContainText(ADMIN_EMAIL);

  await page.context().clearCookies();
  await page.goto(invitation);
  await expect(page.getByLabel("Password")).toBeHidden();
  await checkPage(page, "sso-invitation");
  await button(page, "Use single sign-on").click();
  await answerProvider(page, "gus");
  await expect(page.getByRole("complementary")).toContainText("gus@corp.testviewer");

  // With the provider away, the command line is the way back in.
  await idp.stop();
  await page.context().clearCookies();
  await page.goto("/sign-in");
  await link(page, "Use single sign-on").click();
  await expect(page.getByText("The sign-in provider cannot be reached.")).toBeVisible();
  await checkPage(page, "sso-away");
  await page.getByText("For an admin who has a password").click();
  await fill(page, {
    Email: server.addUser("admin", "rescue@example.test"),
    Password: ACCOUNT_PASSWORD,
  });
  await button(page, "Sign in").click();
  await expect(heading(page, "Overview")).toBeVisible();
});

const configured = test.extend({
  settings: async ({ idp }, use) => use(idp.env("pki=admin,ops=operator,staff=viewer")),
});

configured(
  "a first sign-in, a changed group and a removed person",
  async ({ admin: page, idp, server }) => {
    await upload(page, samplePath("store.p12"), PASSWORD);
    const keystore = new URL(page.url()).pathname;
    await page.goto(`${keystore}/settings`);
    await page.getByLabel("Hide it from everyone").check();
    await fill(page, { "And the members of these groups": "ops" });
    await button(page, "Save access").click();
    await expect(page.getByText("Restricted", { exact: true })).toBeVisible();

    await signInAs(page, "bob", keystore);
    await expect(heading(page, "store.p12")).toBeVisible();
    await expect(page.getByRole("complementary")).toContainText("bob@corp.testoperator");
    const id = keystore.split("/").at(-1);
    const tokens = [
      ["--name", "laptop"],
      ["--name", "web-1", "--keystore", id],
    ].map((more) => server.command(["token", "create", "bob@corp.test", ...more]));
    const statuses = () =>
      Promise.all(
        tokens.map(async (token) => {
          const headers = { authorization: `Bearer ${token}` };
          return (await fetch(`${server.url}/api/v1${keystore}/file`, { headers })).status;
        }),
      );
    expect(await statuses()).toEqual([200, 200]);

    await enterAs(page, "ann");
    await page.goto("/settings/people");
    await checkPage(page, "people-sso");
    await link(page, "bob@corp.test").click();
    await expect(page.getByText("operator, from their groups")).toBeVisible();
    await checkPage(page, "person");
    server.sql(`UPDATE Session SET authenticatedAt = ${Date.now()}`);
    await button(page, "Hand over").click();
    await submitDialog(page, "Hand over");

    idp.people.set("bob", { email: "robert@corp.test", groups: ["staff"] });
    await enterAs(page, "bob");
    await expect(page.getByRole("complementary")).toContainText("bob@corp.testviewer");
    expect(await statuses()).toEqual([404, 200]);

    idp.people.delete("bob");
    await signInAs(page, "bob");
    await expect(page.getByText("The provider refused the sign-in")).toBeVisible();
    await checkPage(page, "sso-refused");
    server.sql(
      `UPDATE User SET vouchedAt = ${Date.now() - 31 * 86_400_000} WHERE vouchedAt IS NOT NULL`,
    );
    expect(await statuses()).toEqual([401, 200]);

    await signInAs(page, "gus");
    await expect(page.getByText("none of your groups has a role")).toBeVisible();
    await signInAs(page, "eve");
    await expect(page.getByText("is not linked to yours at the provider")).toBeVisible();
    await page.goto("/");
    await expect(page).toHaveURL("/sign-in");
  },
);

configured(
  "an authority's key leaves after a fresh sign-in at the provider",
  async ({ page, idp }) => {
    configured.skip(missing("openssl"));
    await enterAs(page, "ann");
    await createAuthority(page, "Acme", "Root only");
    await page.goto("/keystores");
    await page.getByRole("link", { name: /^Acme/ }).click();
    await page.getByLabel(/^Select acme/i).check();
    await button(page, "Export").click();
    await page.getByLabel("Export as").selectOption("Private key: PEM, not encrypted");
    await page.getByRole("dialog").getByRole("button", { name: "Export" }).click();

    await expect(page.getByRole("dialog", { name: "Confirm it is you" })).toBeVisible();
    await expect(page.getByLabel("Your Keyloft password")).toBeHidden();
    await checkPage(page, "sso-confirm");
    const [tab] = await Promise.all([
      page.context().waitForEvent("page"),
      link(page, "Sign in again").click(),
    ]);
    const [file] = await Promise.all([page.waitForEvent("download"), answerProvider(tab, "ann")]);
    await expect(heading(tab, "It is you")).toBeVisible();
    expect(idp.prompts).toBe(2);
    expect(openssl(["pkey", "-in", await file.path(), "-noout", "-check"])).toContain("valid");
  },
);

configured(
  "a link cannot send someone to another site, or put words on the page",
  async ({ page }) => {
    await enterAs(page, "bob");
    for (const next of [
      "https://localhost:1/",
      "//localhost:1",
      "/\\localhost:1",
      "/.//localhost:1",
      "/audit/export",
      "/sign-in/sso",
    ]) {
      await page.goto(`/sign-in/sso?${new URLSearchParams({ next })}`);
      await expect(page).toHaveURL("/");
    }
    await page.goto(
      "/sign-in/sso/callback?state=x&error=denied&error_description=Call+this+number",
    );
    await expect(page.getByText("not started in this browser")).toBeVisible();
    await expect(page.getByText("You are still signed in.")).toBeVisible();
    await page.context().clearCookies();
    await page.goto("/sign-in?problem=Call+this+number");
    await expect(page.getByRole("main")).not.toContainText("Call this number");
  },
);

configured("a sign-in starts on one instance and finishes on another", async ({ server, idp }) => {
  const { PORT, ...shared } = server.env;
  const second = await Server.start(shared);
  try {
    expect(second.env.PORT).not.toBe(PORT);
    await expectSignInAcrossInstances(idp, server, second);
  } finally {
    await second.stop();
  }
});
