import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { Server } from "../testing/server";
import { missingSoftHsm, PIN, softHsm } from "../testing/softhsm";
import { attempt, keytool, missing, openssl, scratchFolder } from "../testing/tools";
import { button, fill, issue } from "./support/authorities";
import { test as base, checkPage, download, expect } from "./support/test";

const test = base.extend<{ hsm: ReturnType<typeof softHsm> }>({
  hsm: async ({ browserName }, use) => use(softHsm(`vault ${browserName}`)),
  settings: async ({ hsm }, use) => use({ ...hsm.env, KEYLOFT_PKCS11_MODULE: hsm.spy }),
});

test.skip(missingSoftHsm() || missing("openssl", "keytool"));

/** Returns the issuing authority's address. */
async function createInToken(page: Page) {
  await page.goto("/authorities/new");
  await page.getByRole("link", { name: "Use a hardware token" }).click();
  await fill(page, { "Token PIN": PIN, Name: "Vault" });
  await checkPage(page, "token-new-authority");
  await button(page, "Create authority").click();
  await expect(page.getByText("In a token", { exact: true })).toBeVisible();
  return page.url();
}

async function saveFrom(url: string, path: string) {
  writeFileSync(path, Buffer.from(await (await fetch(url)).arrayBuffer()));
}

test("an authority in a token issues and revokes, and OpenSSL agrees", async ({ admin: page }) => {
  const published = (await createInToken(page)).replace("/authorities/", "/pki/");
  const root = await download(button(page, "Download root"));
  await issue(page, { "Host names": "app.corp.test" });
  const chain = await download(button(page, "Download chain"));
  const cwd = scratchFolder();
  await saveFrom(`${published}/ca.crt`, join(cwd, "ca.der"));
  openssl(["x509", "-inform", "DER", "-in", "ca.der", "-out", "ca.pem"], { cwd });
  async function judge() {
    await saveFrom(`${published}/ca.crl`, join(cwd, "crl.der"));
    openssl(["crl", "-inform", "DER", "-in", "crl.der", "-out", "crl.pem"], { cwd });
    const trust = ["-CAfile", root];
    const byCrl = ["-x509_strict", "-crl_check", "-CRLfile", "crl.pem", "-untrusted", chain, chain];
    const byOcsp = ["-issuer", "ca.pem", "-cert", chain, "-url", `${published}/ocsp`];
    return [
      attempt("openssl", ["verify", ...trust, ...byCrl], { cwd }),
      attempt("openssl", ["ocsp", ...trust, ...byOcsp], { cwd, env: { no_proxy: "127.0.0.1" } }),
    ].map(({ stdout, stderr }) => stderr + stdout);
  }
  expect(await judge()).toEqual([`${chain}: OK\n`, expect.stringMatching(/verify OK\n.*: good/)]);

  await button(page, "Revoke").click();
  await page.getByRole("dialog").getByRole("button", { name: "Revoke" }).click();
  await expect(page.getByRole("dialog")).toBeHidden();
  expect(await judge()).toEqual([
    expect.stringContaining("certificate revoked"),
    expect.stringMatching(/verify OK\n.*: revoked/),
  ]);
});

test("two instances and strangers try a changed PIN once, and an admin enters the new one", async ({
  admin: page,
  server,
  hsm,
}) => {
  const address = await createInToken(page);
  const path = new URL(address).pathname.replace("/authorities/", "/pki/");
  const cwd = scratchFolder();
  await saveFrom(`${server.url}${path}/ca.crt`, join(cwd, "ca.der"));
  openssl(["x509", "-inform", "DER", "-in", "ca.der", "-out", "ca.pem"], { cwd });
  const body = attempt("openssl", "ocsp -issuer ca.pem -serial 1 -reqout -".split(" "), {
    cwd,
  }).bytes;
  /** The OCSPResponseStatus of RFC 6960 §4.2.1, where 0 is success. */
  async function ask({ url }: Server) {
    const headers = { "content-type": "application/ocsp-request" };
    const answer = await fetch(`${url}${path}/ocsp`, { method: "POST", headers, body });
    const bytes = Buffer.from(await answer.arrayBuffer());
    return bytes[bytes.indexOf("0a01", 0, "hex") + 2];
  }

  await server.stop();
  hsm.changePin("the-new-pin-c41d");
  const { PORT, ...shared } = server.env;
  const [second] = await Promise.all([Server.start(shared), server.start()]);
  try {
    expect(second.env.PORT).not.toBe(PORT);
    expect(await Promise.all([server, second, server, second].map(ask))).not.toContain(0);
    expect(await Promise.all([server, second].map(ask))).not.toContain(0);
    await page.goto(address);
    await expect(page.getByText("refused the stored PIN")).toBeVisible();
    await checkPage(page, "token-pin-refused");
    await button(page, "Enter new PIN").click();
    await fill(page, { "Token PIN": "the-new-pin-c41d" });
    await button(page, "Store PIN").click();
    await expect(page.getByText("Online", { exact: true })).toBeVisible();
    expect(await Promise.all([server, second].map(ask))).toEqual([0, 0]);
    expect(hsm.wrongPins()).toBe(1);
  } finally {
    await second.stop();
  }
});

test("a CA that keytool made in the token signs offline, with its PIN", async ({
  admin: page,
  hsm,
}) => {
  const generate = "-genkeypair -alias old -keyalg RSA -dname CN=Old -ext bc:c -validity 999";
  keytool(`${generate} ${hsm.keytoolFlags} -storepass ${PIN}`.split(" "), { env: hsm.env });
  await page.goto("/authorities/adopt");
  await page.getByRole("link", { name: "From a hardware token" }).click();
  await fill(page, { "Token PIN": "not-the-pin" });
  await button(page, "Make it an authority").click();
  await expect(page.getByText("The token refused the PIN")).toBeVisible();
  await checkPage(page, "token-adopt");
  await fill(page, { "Token PIN": PIN });
  await button(page, "Make it an authority").click();
  await expect(page.getByText("Only with its token's PIN")).toBeVisible();
  await issue(page, { "Host names": "app.corp.test", "Authority's token PIN": PIN });
  expect(hsm.wrongPins()).toBe(1);
});
