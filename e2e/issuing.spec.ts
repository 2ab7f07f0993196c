import { execFile } from "node:child_process";
import { createPrivateKey } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { createServer } from "node:tls";
import { promisify } from "node:util";
import { strToU8, zipSync } from "fflate";
import { javaProgram } from "../testing/java";
import { attempt, keytool, missing, openssl, run, scratchFolder } from "../testing/tools";
import {
  button,
  CA_PASSWORD,
  createAuthority,
  downloadBundle,
  FILE_PASSWORD,
  fill,
  issue,
  issuedPage,
  reviewRequest,
  signReviewed,
} from "./support/authorities";
import { submitDialog } from "./support/keystores";
import { checkPage, expect, signIn, test } from "./support/test";

test.skip(missing("openssl", "java", "keytool", "jarsigner"));

test("downloaded bundles complete a mutual TLS handshake and sign a JAR", async ({
  admin: page,
  secrets,
}) => {
  await page.goto("/authorities/new");
  await checkPage(page, "authority-wizard");
  await createAuthority(page, "Acme");
  await checkPage(page, "authority");
  await page.goto("/issue");
  await page.getByText("Advanced").click();
  await checkPage(page, "issue");

  await issue(page, { "Host names": "https://app.corp.test:8443/x; 127.0.0.1" });
  await checkPage(page, "issued-certificate");
  const pem = await downloadBundle(page, "pem");
  const [key, cert, ca] = ["app.corp.test.key", "app.corp.test-fullchain.pem", "root.pem"].map(
    (name) => readFileSync(join(pem, name)),
  );
  secrets.add(
    Buffer.from(createPrivateKey(key).export({ format: "jwk" }).d as string, "base64url"),
  );

  await issue(page, { Profile: "TLS client", Name: "Billing service", Key: "RSA 2048" });
  const server = createServer({ key, cert, ca, requestCert: true }, (socket) =>
    socket.end(`Hello ${socket.getPeerCertificate().subject.CN}\n`),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    for (const [format, extension] of [
      ["jks", "jks"],
      ["pkcs12-compatible", "p12"],
    ]) {
      const folder = await downloadBundle(page, format);
      const stores = ["billing-service", "truststore"].map((name) =>
        join(folder, `${name}.${extension}`),
      );
      const { port } = server.address() as AddressInfo;
      const { stdout } = await promisify(execFile)("java", [
        ...javaProgram("MutualTls"),
        String(port),
        ...stores,
        FILE_PASSWORD,
      ]);
      expect(stdout.trim()).toBe("Hello Billing service");
    }
  } finally {
    server.close();
  }

  await issue(page, { Profile: "Code signing", Name: "Release" });
  const cwd = await downloadBundle(page, "pkcs12");
  writeFileSync(join(cwd, "app.jar"), zipSync({ "hello.txt": strToU8("hello") }));
  run(
    "jarsigner",
    ["-keystore", "release.p12", "-storepass", FILE_PASSWORD, "app.jar", "release"],
    { cwd },
  );
  expect(
    run(
      "jarsigner",
      ["-verify", "-strict", "-keystore", "truststore.p12", "-storepass", FILE_PASSWORD, "app.jar"],
      { cwd },
    ),
  ).toContain("jar verified.");
});

test("a request is reviewed, signed, renewed and revoked, and the published CRL rejects it", async ({
  admin: page,
  server,
  playwright,
}) => {
  const cwd = scratchFolder();
  await createAuthority(page, "Acme", undefined, {
    "Limit it to these names (optional)": "corp.test",
  });
  const crlUrl = await page.getByText(/\/ca\.crl$/).innerText();
  await signIn(page, server.addUser("operator"));
  const request = (host: string) =>
    openssl(
      [
        "req",
        "-new",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-keyout",
        "key",
        "-subj",
        `/CN=${host}`,
        "-addext",
        `subjectAltName=DNS:${host}`,
        "-addext",
        "basicConstraints=CA:true",
      ],
      { cwd },
    );

  await reviewRequest(page, request("bank.test"));
  await expect(page.getByText("DNS: bank.test is outside the permitted names")).toBeVisible();
  await expect(button(page, "Sign and issue")).toBeDisabled();
  await checkPage(page, "issue-review");

  await reviewRequest(page, request("db.corp.test"));
  await expect(page.getByRole("row", { name: "Basic constraints" })).toContainText(
    /Changed.*Certificate authority.*Not a certificate authority/,
  );
  await fill(page, { "Valid for (days)": "900" });
  await button(page, "Review").click();
  await expect(page.getByText("macOS and iOS refuse")).toBeVisible();
  const chain = await signReviewed(page);

  const stranger = await playwright.request.newContext();
  async function verify() {
    const response = await stranger.get(crlUrl);
    expect(response.headers()["content-type"]).toBe("application/pkix-crl");
    writeFileSync(join(cwd, "ca.crl"), await response.body());
    writeFileSync(
      join(cwd, "ca.pem"),
      await (await stranger.get(crlUrl.replace("ca.crl", "chain.pem"))).body(),
    );
    const { stdout, stderr } = attempt(
      "openssl",
      ["verify", "-x509_strict", "-crl_check", "-CRLfile", "ca.crl", "-CAfile", "ca.pem", chain],
      { cwd },
    );
    return stdout + stderr;
  }
  expect(await verify()).toContain(": OK");

  await button(page, "Renew").click();
  await checkPage(page, "renew-dialog");
  await submitDialog(page, "Renew", { "Valid for (days)": "90" });
  await expect(page.getByRole("row", { name: "Serial number" })).toContainText("Differs");
  await expect(page.getByText("Both have the same key.")).toBeVisible();
  await checkPage(page, "renewed");
  await page.getByRole("link", { name: "The old certificate" }).click();
  await expect(page.getByText("It has been renewed.")).toBeVisible();
  await button(page, "Revoke").click();
  await fill(page, { Reason: "Superseded" });
  await submitDialog(page, "Revoke");
  await expect(page.getByText("Revoked: superseded")).toBeVisible();
  expect(await verify()).toContain("certificate revoked");
  expect(keytool(["-printcrl", "-file", "ca.crl"], { cwd })).toMatch(
    /Revoked Certificates: 1[^]*SUPERSEDED/i,
  );

  await page.goto("/issued");
  await checkPage(page, "issued");
  await fill(page, { Status: "Revoked", "Name, serial or fingerprint": "db.corp" });
  await expect(
    page.getByRole("region", { name: "Issued certificates" }).locator("tbody tr"),
  ).toHaveCount(1);
});

test("an offline authority asks for its password, under a profile that an admin made", async ({
  admin: page,
  server,
}) => {
  await createAuthority(page, "Lab Root", "Root only");
  const authority = page.url();
  await page.goto("/settings/profiles");
  await button(page, "Add profile").click();
  await submitDialog(page, "Save", {
    Name: "Lab hosts",
    "Allowed names": "lab.test",
    "Longest validity (days)": "30",
  });
  await expect(page.getByRole("row", { name: "Lab hosts" })).toContainText("at most 30");
  await checkPage(page, "profiles");
  await page.goto(`${authority}/settings`);
  await page.getByLabel("Lab hosts").check();
  await button(page, "Save").click();
  await expect(page.getByText("Settings saved.")).toBeVisible();
  await checkPage(page, "authority-settings");

  await signIn(page, server.addUser("operator"));
  await page.goto("/issue");
  await expect(page.getByLabel("Profile").locator("option")).toHaveText(["Lab hosts"]);
  await fill(page, {
    "Host names": "a.lab.test",
    "Authority's keystore password": "not the password",
  });
  await button(page, "Issue certificate").click();
  await expect(page.getByLabel("Authority's keystore password")).toHaveAttribute(
    "aria-invalid",
    "true",
  );
  await fill(page, { "Authority's keystore password": CA_PASSWORD });
  await button(page, "Issue certificate").click();
  await issuedPage(page);

  await button(page, "Revoke").click();
  await submitDialog(page, "Revoke");
  await page.getByRole("link", { name: "A new CRL is still to be published" }).click();
  await expect(page.getByText("The published CRL lacks the latest changes")).toBeVisible();
  await button(page, "Publish a new CRL").first().click();
  await submitDialog(page, "Publish", { "Authority's keystore password": CA_PASSWORD });
  await expect(page.getByRole("link", { name: "a.lab.test" })).toBeVisible();
});
