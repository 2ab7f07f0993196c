import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { PASSWORD } from "../testing/keystores";
import { attempt, keytool, missing, openssl, scratchFolder } from "../testing/tools";
import {
  button,
  createAuthority,
  fill,
  issue,
  reviewRequest,
  signReviewed,
} from "./support/authorities";
import { submitDialog, upload } from "./support/keystores";
import { checkPage, download, expect, test } from "./support/test";

test.skip(missing("openssl", "keytool"));

const CA_EXTENSIONS = [
  "basicConstraints=critical,CA:true",
  "keyUsage=critical,keyCertSign,cRLSign",
];

function opensslRoot(subject: string) {
  const cwd = scratchFolder();
  const extensions = CA_EXTENSIONS.flatMap((line) => ["-addext", line]);
  openssl(
    [
      "req",
      "-x509",
      "-utf8",
      "-newkey",
      "rsa:2048",
      "-nodes",
      "-keyout",
      "ca.key",
      "-out",
      "ca.pem",
      "-days",
      "2000",
      "-subj",
      subject,
      ...extensions,
    ],
    { cwd },
  );
  return cwd;
}

function verify(root: string, chain: string) {
  return openssl([
    "verify",
    "-x509_strict",
    "-purpose",
    "sslserver",
    "-CAfile",
    root,
    "-untrusted",
    chain,
    chain,
  ]);
}

async function adopt(page: Page, alias: string, crl?: string) {
  await page.goto("/authorities/adopt");
  await page.getByRole("link", { name: alias, exact: true }).click();
  if (crl) {
    await page.getByText("It has revoked certificates before").click();
    await page.getByLabel("Its latest CRL").setInputFiles(crl);
    await checkPage(page, "authority-adopt");
  }
  await button(page, "Make it an authority").click();
  await expect(page.getByRole("heading", { name: "Trust the root" })).toBeVisible({
    timeout: 60_000,
  });
}

test("a root signs a keystore entry's request, and that entry becomes an authority", async ({
  admin: page,
}) => {
  const cwd = scratchFolder();
  const entry = [
    "-keystore",
    "ca.jks",
    "-storetype",
    "jks",
    "-storepass",
    PASSWORD,
    "-keypass",
    PASSWORD,
    "-alias",
    "ca",
  ];
  keytool(["-genkeypair", "-keyalg", "EC", "-dname", "CN=Team CA", ...entry], { cwd });
  await createAuthority(page, "Top Root", "Root only");
  const root = await download(button(page, "Download root"));
  await upload(page, join(cwd, "ca.jks"));

  await reviewRequest(page, keytool(["-certreq", ...entry], { cwd }), {
    Profile: "Intermediate CA",
  });
  await signReviewed(page);
  await button(page, "Put in a keystore").click();
  await submitDialog(page, "Save to keystore");
  await expect(page.getByRole("heading", { name: "ca", exact: true, level: 1 })).toBeVisible();
  await adopt(page, "ca");

  await issue(page, { "Host names": "web.test" });
  expect(verify(root, await download(button(page, "Download chain")))).toContain("OK");
  await button(page, "Put in a keystore").click();
  await expect(page.getByLabel("Keystore", { exact: true })).toHaveValue("");
  await createAuthority(page, "Second CA", "Intermediate");
  await page.goto("/authorities");
  await expect(page.getByRole("list", { name: "Authorities" }).locator("li li a")).toHaveText([
    "Team CA",
    "Second CA",
  ]);
  await checkPage(page, "authorities");
});

test("an outside root signs a new intermediate", async ({ admin: page }) => {
  const cwd = opensslRoot("/CN=Corporate Root");
  await createAuthority(page, "Branch CA", "Under an outside root");
  await checkPage(page, "authority-awaiting");
  const request = await download(button(page, "Download request"));
  const sign = (...flags: string[]) =>
    openssl(
      [
        "x509",
        "-req",
        "-in",
        request,
        "-CA",
        "ca.pem",
        "-CAkey",
        "ca.key",
        "-days",
        "900",
        ...flags,
      ],
      { cwd },
    );

  await fill(page, { "Or paste it": sign() });
  await button(page, "Import reply").click();
  await expect(page.getByText("is not a certificate authority").first()).toBeVisible();
  await fill(page, {
    "Or paste it": readFileSync(join(cwd, "ca.pem"), "utf8") + sign("-copy_extensions", "copy"),
  });
  await button(page, "Import reply").click();
  await expect(page.getByText("Install Corporate Root once")).toBeVisible();
  await issue(page, { "Host names": "branch.test" });
  expect(verify(join(cwd, "ca.pem"), await download(button(page, "Download chain")))).toContain(
    "OK",
  );
});

test("an OpenSSL authority with a non-ASCII name goes on from its 50,000-entry CRL", async ({
  admin: page,
}) => {
  const cwd = opensslRoot("/O=Société Générale/CN=認証局");
  openssl(
    [
      "pkcs12",
      "-export",
      "-in",
      "ca.pem",
      "-inkey",
      "ca.key",
      "-name",
      "old",
      "-passout",
      `pass:${PASSWORD}`,
      "-out",
      "ca.p12",
    ],
    { cwd },
  );
  const revoked = Array.from(
    { length: 50_000 },
    (_, at) =>
      `R\t400101000000Z\t200101000000Z,superseded\t${(0x100000 + at).toString(16).toUpperCase()}\tunknown\t/CN=${at}\n`,
  );
  writeFileSync(join(cwd, "index"), revoked.join(""));
  writeFileSync(join(cwd, "number"), "1000\n");
  writeFileSync(
    join(cwd, "ca.cnf"),
    "[ca]\ndefault_ca=it\n[it]\ndatabase=index\ncrlnumber=number\ndefault_md=sha256\n",
  );
  openssl(
    [
      "ca",
      "-config",
      "ca.cnf",
      "-gencrl",
      "-crldays",
      "7",
      "-cert",
      "ca.pem",
      "-keyfile",
      "ca.key",
      "-out",
      "old.crl",
    ],
    { cwd },
  );

  await upload(page, join(cwd, "ca.p12"));
  await adopt(page, "old", join(cwd, "old.crl"));
  await issue(page, { "Host names": "bücher.test" });
  const chain = await download(button(page, "Download chain"));
  expect(verify(join(cwd, "ca.pem"), chain)).toContain("OK");
  await button(page, "Revoke").click();
  await submitDialog(page, "Revoke");
  await page.getByRole("link", { name: "See the CRL" }).click();
  await expect(page.getByRole("heading", { name: "CRL number 4098" })).toBeVisible();
  await expect(page.getByText("50,001")).toBeVisible();
  const crl = await download(page.getByRole("link", { name: "PEM" }));
  expect(
    attempt("openssl", ["verify", "-crl_check", "-CRLfile", crl, "-CAfile", "ca.pem", chain], {
      cwd,
    }).stderr,
  ).toContain("certificate revoked");
  await page.getByLabel("Filter by serial number").fill("10:C3:4F");
  await expect(
    page.getByRole("region", { name: "Revoked certificates" }).locator("tbody tr"),
  ).toHaveText([/10c34f.*Superseded/]);
  await checkPage(page, "authority-crl");
});

test("an authority goes online and offline, holds a certificate, and is deleted once retired", async ({
  admin: page,
}) => {
  await createAuthority(page, "Lab Root", "Root only");
  const settings = `${page.url()}/settings`;
  const confirm = async (open: string, submit = open, fields = {}) => {
    await button(page, open).click();
    await submitDialog(page, submit, fields);
  };
  await page.goto(settings);
  await confirm("Take online");
  await expect(page.getByLabel("A CRL lasts (days)")).toHaveValue("7");

  await issue(page, { "Host names": "a.lab.test" });
  await confirm("Delete it now", "Delete key");
  await expect(page.getByText("These files hold no private key")).toBeVisible();
  await button(page, "Revoke").click();
  await fill(page, { Reason: "On hold" });
  await submitDialog(page, "Revoke");
  await confirm("Release hold", "Release");
  await expect(page.getByText("Active", { exact: true })).toBeVisible();
  await button(page, "Renew").click();
  await page.getByRole("radio", { name: "Generate a new key" }).check();
  await submitDialog(page, "Renew");
  await expect(page.getByText("Their keys differ.")).toBeVisible();
  await expect(page.getByText("Its private key waits here")).toBeVisible();

  await page.goto(settings);
  await confirm("Take offline");
  await page.getByRole("link", { name: "History", exact: true }).click();
  await expect(page.getByText("Release certificate from hold")).toBeVisible();
  await page.goto(settings);
  await page.getByLabel("Retired").check();
  await button(page, "Save").click();
  await expect(page.getByText("Settings saved.")).toBeVisible();
  await confirm("Delete authority", "Delete", { "Type its name to confirm": "Lab Root" });
  await expect(page.getByText("No authorities yet")).toBeVisible();
});
