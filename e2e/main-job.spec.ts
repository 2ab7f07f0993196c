/** keytool's "Generating certificates for an SSL server", done through forms and judged by Java and OpenSSL. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { javaProgram } from "../testing/java";
import { missing, openssl, run } from "../testing/tools";
import { button, createAuthority, fill, reviewRequest, signReviewed } from "./support/authorities";
import { addEntry, aliasesOnPage, downloadKeystore, submitDialog } from "./support/keystores";
import { download, expect, test } from "./support/test";

test.skip(missing("java", "keytool", "openssl"));

const PASSWORD = "main-job-password-52";

async function createKeystore(page: Page, name: string) {
  await page.goto("/keystores/new");
  await expect(button(page, "Create")).toBeEnabled();
  await page.getByRole("radio", { name: /^JKS/ }).check();
  await fill(page, { Name: name, Password: PASSWORD, "Repeat it": PASSWORD });
  await button(page, "Create").click();
  await expect(page.getByText("This keystore is empty")).toBeVisible();
  return page.url();
}

/** -genkeypair, -certreq, -gencert and -importcert. Ends on the entry's page. */
async function certify(page: Page, key: Record<string, string>, issuing: Record<string, string>) {
  await addEntry(page, "Generate a key pair", "Generate", key);
  await button(page, "Create request").click();
  const entry = page.url();
  await page.getByRole("dialog").getByRole("button", { name: "Create request" }).click();
  const request = await download(
    page.getByRole("dialog").getByRole("button", { name: "Download" }),
  );
  await reviewRequest(page, readFileSync(request, "utf8"), issuing);
  const reply = await signReviewed(page);
  await page.goto(entry);
  await button(page, "Import reply").click();
  await page.getByLabel("Files").setInputFiles(reply);
  await submitDialog(page, "Import reply");
  await expect(page.getByRole("list", { name: "Certificate chain" })).toContainText("Manual Root");
}

async function serveFromJava(keystore: string, whileServing: (port: string) => unknown) {
  const java = spawn("java", [...javaProgram("TlsPeer"), "serve", keystore, PASSWORD], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  try {
    await whileServing(String(await once(java.stdout, "data")).trim());
  } finally {
    java.kill();
  }
}

test("a root, an intermediate and a server are issued, served, trusted and audited", async ({
  admin: page,
  server,
}) => {
  await createAuthority(page, "Manual Root", "Root only");
  const root = await download(button(page, "Download root"));

  await createKeystore(page, "ca");
  await certify(page, { Alias: "ca", Subject: "CN=Manual CA" }, { Profile: "Intermediate CA" });
  await page.goto("/authorities/adopt");
  await page.getByRole("link", { name: "ca", exact: true }).click();
  await button(page, "Make it an authority").click();
  await expect(page.getByRole("heading", { name: "Trust the root" })).toBeVisible();

  const serverKeystore = await createKeystore(page, "server");
  await certify(
    page,
    { Alias: "server", Subject: "CN=localhost", "Alternative names": "localhost 127.0.0.1" },
    {},
  );
  await page.goto(serverKeystore);
  const jks = await downloadKeystore(page);
  await page.getByRole("link", { name: "Convert" }).click();
  const pkcs12 = await download(button(page, "Download a copy"));
  expect([jks, pkcs12].map((file) => readFileSync(file).readUInt8())).toEqual([0xfe, 0x30]);

  function opensslAccepts(port: string) {
    const checks = ["-verify_return_error", "-verify_hostname", "localhost", "-CAfile", root];
    const printed = openssl(["s_client", "-connect", `127.0.0.1:${port}`, "-ign_eof", ...checks], {
      input: "",
    });
    expect(printed).toMatch(/1 s:CN ?= ?Manual CA[^]*Verification: OK[^]*hello from Java/);
  }
  await serveFromJava(jks, opensslAccepts);
  await serveFromJava(pkcs12, async (port) => {
    opensslAccepts(port);
    const truststore = await createKeystore(page, "clients");
    await page.goto("/servers");
    await page.getByLabel("Server", { exact: true }).fill(`127.0.0.1:${port}`);
    await button(page, "Check").click();
    await page.getByLabel("Add to keystore").selectOption("clients");
    await page.waitForURL(/keystore=/);
    await page
      .getByLabel("The fingerprint you were told")
      .fill(openssl(["x509", "-in", root, "-noout", "-fingerprint", "-sha256"]));
    await expect(page.getByText("Match", { exact: true })).toBeVisible();
    await button(page, "Trust this certificate").click();
    await expect(page.getByText("Already in this keystore")).toBeVisible();
    await page.goto(truststore);
    expect(
      run("java", [
        ...javaProgram("TlsPeer"),
        "connect",
        await downloadKeystore(page),
        PASSWORD,
        port,
      ]),
    ).toBe("hello from Java\n");
  });

  await page.goto(serverKeystore);
  await button(page, "Lock").click();
  await button(page, "Unlock").click();
  await page.getByLabel("Password", { exact: true }).fill("not the password");
  await page.keyboard.press("Enter");
  await expect(page.getByText("does not open this keystore")).toBeVisible();

  await server.restart();
  await page.goto(serverKeystore);
  expect(await aliasesOnPage(page)).toEqual(["server"]);
  expect(readFileSync(await downloadKeystore(page))).toEqual(readFileSync(jks));

  await page.goto("/audit");
  const steps = await page.locator("tbody td:nth-child(4) > :first-child").allTextContents();
  const certifying = [
    "Create keystore",
    "Generate key pair",
    "Create certificate request",
    "Issue certificate",
    "Import CA reply",
  ];
  expect(steps.reverse()).toEqual([
    ...[
      "Create account",
      "Create authority",
      ...certifying,
      "Make entry an authority",
      ...certifying,
    ],
    ...[
      "Download keystore",
      "Download keystore",
      "Create keystore",
      "Fetch server certificates",
      "Trust certificate",
    ],
    ...["Download keystore", "Lock keystore", "Unlock keystore", "Download keystore"],
  ]);
  await expect(page.getByRole("row", { name: "Unlock keystore" })).toContainText(
    /Wrong password.*server.*failed/i,
  );
  const fingerprint = openssl(["x509", "-in", root, "-noout", "-fingerprint", "-sha256"]).split(
    "=",
  )[1] as string;
  await page.getByRole("searchbox").fill(fingerprint);
  await expect(page.locator("tbody tr")).toHaveText([/Trust certificate/, /Create authority/]);
});
