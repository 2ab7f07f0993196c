import { copyFileSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { KEY_PASSWORD, PASSWORD, sample, samplePath, scratchFile } from "../testing/keystores";
import { keytool, missing, openssl, run, scratchFolder } from "../testing/tools";
import {
  addEntry,
  aliasesOnPage,
  choose,
  downloadKeystore,
  entriesOnPage,
  exportAs,
  keytoolList,
  openEntry,
  submitDialog,
  upload,
} from "./support/keystores";
import { checkPage, download, expect, signIn, test } from "./support/test";

test.skip(missing("keytool", "openssl"));

test("keytool's files and the JDK's cacerts show what keytool lists", async ({ admin: page }) => {
  await page.goto("/keystores");
  await checkPage(page, "keystores-empty");
  const cacerts = join(scratchFolder(), "cacerts");
  const keytoolPath = realpathSync(run("sh", ["-c", "command -v keytool"]).trim());
  copyFileSync(join(dirname(keytoolPath), "../lib/security/cacerts"), cacerts);

  for (const file of [samplePath("store.jks"), samplePath("store.p12"), cacerts]) {
    await upload(page, file);
    const listed = keytoolList(file);
    const shown = await entriesOnPage(page);
    for (let number = 2; shown.length < listed.size; number++) {
      await page.getByRole("link", { name: "Next" }).click();
      await expect(page.getByText(`Page ${number}`)).toBeVisible();
      shown.push(...(await entriesOnPage(page)));
    }
    expect(Object.fromEntries(shown)).toEqual(Object.fromEntries(listed));
    if (file === cacerts) await checkPage(page, "truststore");
    expect(readFileSync(await downloadKeystore(page))).toEqual(readFileSync(file));

    const [[alias, { fingerprint }]] = [...listed]
      .filter(([, entry]) => entry.fingerprint)
      .slice(-1);
    await page.getByRole("searchbox", { name: "Filter by alias" }).fill(fingerprint);
    await expect.poll(() => aliasesOnPage(page)).toEqual([alias]);
    await openEntry(page, alias);
    await expect(page.getByText(fingerprint)).toBeVisible();
  }
  await page.goto("/keystores");
  await checkPage(page, "keystores");
  await page.getByRole("link", { name: "store.p12" }).click();
  await page.getByRole("link", { name: "Alias", exact: true }).click();
  await expect(page).toHaveURL(/sort=alias/);
  await page.getByRole("link", { name: "Alias", exact: true }).click();
  await expect.poll(() => aliasesOnPage(page)).toEqual(["ünrelated 🔑", "server", "phrase", "aes"]);
  await page.getByLabel("Select server").check();
  await checkPage(page, "keystore");
});

test("each bad upload has its own message, and a file opens without its password", async ({
  admin: page,
}) => {
  await page.goto("/keystores/upload");
  const cases = [
    [sample("store.p12"), "not the password", "does not open this keystore"],
    [sample("store.p12").subarray(0, 2000), PASSWORD, "damaged or cut short"],
    [Buffer.from(sample("store.jks").toString()), PASSWORD, "treated as text"],
    [sample("root.pem"), PASSWORD, "holds a certificate, and no private key"],
  ] as const;
  for (const [bytes, password, message] of cases) {
    await page.getByLabel("File", { exact: true }).setInputFiles(scratchFile(bytes));
    await page.getByLabel("Password", { exact: true }).fill(password);
    await page.getByRole("button", { name: "Upload" }).click();
    await expect(page.getByText(message)).toBeVisible();
  }
  await checkPage(page, "keystore-upload");

  await upload(page, samplePath("store.p12"), "");
  await expect(page.getByText("Integrity not checked")).toBeVisible();
  await page.getByRole("button", { name: "Unlock" }).click();
  await submitDialog(page, "Unlock", { Password: PASSWORD });
  await expect(page.getByText("Integrity not checked")).toBeHidden();
  expect(await aliasesOnPage(page)).toContain("ünrelated 🔑");
  await page.getByRole("button", { name: "Lock", exact: true }).click();
  await expect(page.getByRole("button", { name: "Unlock" })).toBeVisible();

  // A locked keystore asks for its password in the form that needs it.
  await addEntry(page, "Generate a secret key", "Generate", {
    Alias: "hmac",
    "Keystore password": PASSWORD,
  });
  await expect(page.getByRole("link", { name: "hmac" })).toBeVisible();
});

test("a key pair goes from generation through a request to the CA's reply", async ({
  admin: page,
  secrets,
}) => {
  await page.goto("/keystores/new");
  await page.getByLabel("Name").fill("web");
  await page.getByLabel("Password", { exact: true }).fill(PASSWORD);
  await page.getByLabel("Repeat it").fill("changeti");
  await page.getByRole("button", { name: "Create" }).click();
  await expect(page.getByText("The two passwords differ.")).toBeVisible();
  await checkPage(page, "keystore-new");
  await page.getByLabel("Repeat it").fill(PASSWORD);
  await page.getByRole("button", { name: "Create" }).click();
  await expect(page.getByText("This keystore is empty")).toBeVisible();

  await choose(page, "Add", "Generate a key pair");
  await page.getByText("Advanced").click();
  await checkPage(page, "generate-key-pair");
  await submitDialog(page, "Generate", {
    Alias: "Web",
    Subject: "CN=web.example.test, O=Example",
    "Alternative names": "web.example.test 10.0.0.7",
  });
  await page.getByRole("button", { name: "Create request" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Create request" }).click();
  const request = await download(
    page.getByRole("dialog").getByRole("button", { name: "Download" }),
  );
  await checkPage(page, "request");
  await page.keyboard.press("Escape");
  expect(keytool(["-printcertreq", "-file", request])).toMatch(
    /CN=web.example.test, O=Example[^]*IPAddress: 10.0.0.7/,
  );

  const authority = ["-CA", samplePath("issuer.pem"), "-CAkey", samplePath("issuer.key")];
  const signed = openssl([
    "x509",
    "-req",
    "-in",
    request,
    "-copy_extensions",
    "copy",
    ...authority,
  ]);
  await page.getByRole("button", { name: "Import reply" }).click();
  await page.getByLabel("Or paste text").fill(sample("server.pem").toString());
  await page.getByRole("dialog").getByRole("button", { name: "Import reply" }).click();
  await expect(page.getByText("is not for this key")).toBeVisible();
  await page.getByLabel("Files").setInputFiles([samplePath("root.pem"), samplePath("issuer.pem")]);
  await submitDialog(page, "Import reply", { "Or paste text": signed.replace(/^/gm, "> ") });
  await expect(page.getByText("Example Root").first()).toBeVisible();
  await checkPage(page, "entry");

  const chain = await exportAs(page, "Chain: PEM");
  expect(readFileSync(chain, "utf8")).toBe(signed + sample("issuer.pem") + sample("root.pem"));
  const key = await exportAs(page, "Private key: encrypted PKCS#8, PEM", {
    "Password for the file": "file password",
    "Repeat it": "file password",
  });
  const plain = openssl(["pkey", "-in", key, "-passin", "pass:file password"]);
  secrets.add(Buffer.from(plain.replace(/-----.*/g, ""), "base64").subarray(36, 68));
  expect(openssl(["pkey", "-pubout"], { input: plain })).toBe(
    openssl(["x509", "-pubkey", "-noout"], { input: signed }),
  );

  await page.getByRole("link", { name: "web", exact: true }).click();
  const file = await downloadKeystore(page);
  expect(keytool(["-list", "-v", "-keystore", file, "-storepass", PASSWORD])).toContain(
    "Certificate chain length: 3",
  );
  expect(openssl(["pkcs12", "-noenc", "-in", file, "-passin", `pass:${PASSWORD}`])).toContain(
    plain,
  );

  await openEntry(page, "web");
  await choose(page, "More actions", "Re-sign as self-signed");
  await submitDialog(page, "Re-sign");
  await expect(page.getByText("Example Root")).toBeHidden();
  const own = await exportAs(page, "Certificate: PEM");
  expect(openssl(["verify", "-check_ss_sig", "-CAfile", own, own])).toContain("OK");
});

test("entries are imported, renamed, cloned, revealed and deleted", async ({ admin: page }) => {
  await upload(page, samplePath("store.p12"));
  const home = page.url();
  await choose(page, "Add", "Import a key pair");
  await checkPage(page, "import-key-pair");
  const encrypted = openssl([
    "pkey",
    "-traditional",
    "-aes128",
    "-in",
    samplePath("issuer.key"),
    "-passout",
    "pass:key file password",
  ]);
  await page
    .getByLabel("Private key file")
    .setInputFiles(scratchFile(encrypted + sample("issuer.pem")));
  await submitDialog(page, "Import", {
    Alias: "issuing",
    "Password of the key file": "key file password",
  });
  await choose(page, "More actions", "Rename");
  await submitDialog(page, "Rename", { "New alias": "ca" });
  await expect(page.getByRole("heading", { name: "ca", exact: true })).toBeVisible();
  await choose(page, "More actions", "Clone");
  await submitDialog(page, "Clone");
  await expect(page.getByRole("heading", { name: "ca-copy" })).toBeVisible();

  await page.goto(home);
  await choose(page, "Add", "Generate a key pair");
  await page.getByLabel("Key", { exact: true }).selectOption("X25519");
  await page.getByLabel("Signed by").selectOption("ca");
  await submitDialog(page, "Generate", { Alias: "agreement", Subject: "agreement" });
  await expect(page.getByRole("heading", { name: "agreement", level: 1 })).toBeVisible();
  await page.goto(home);
  await addEntry(page, "Store a passphrase", "Store", {
    Alias: "database",
    Passphrase: "correct horse battery",
  });
  await openEntry(page, "database");
  await page.getByRole("button", { name: "Reveal" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Reveal" }).click();
  await expect(page.getByText("correct horse battery")).toBeVisible();

  await page.goto(home);
  for (const alias of ["aes", "phrase", "ca-copy"])
    await page.getByLabel(`Select ${alias}`, { exact: true }).check();
  const some = await exportAs(page, "Keystore: PKCS#12, compatible", {
    "Password for the file": PASSWORD,
    "Repeat it": PASSWORD,
  });
  expect([...keytoolList(some).keys()]).toEqual(["aes", "ca-copy", "phrase"]);
  await page.getByRole("button", { name: "Delete" }).click();
  await expect(page.getByText("Earlier revisions will still hold the keys")).toBeVisible();
  await submitDialog(page, "Delete");
  await expect(page.getByRole("link", { name: "phrase" })).toBeHidden();

  await page.getByRole("link", { name: "Settings", exact: true }).last().click();
  await page.getByLabel("New password").fill("a newer password");
  await page.getByLabel("Repeat it").fill("a newer password");
  await page.getByRole("button", { name: "Change password" }).click();
  await expect(page.getByText("Changed the keystore's password")).toBeVisible();
  await checkPage(page, "keystore-settings");
  const file = await downloadKeystore(page);
  expect([...keytoolList(file, "a newer password").keys()]).toEqual([
    "agreement",
    "ca",
    "database",
    "server",
    "ünrelated 🔑",
  ]);
  expect(openssl(["pkcs12", "-noenc", "-in", file, "-passin", "pass:a newer password"])).toContain(
    sample("issuer.key").toString(),
  );
});

test("converting and merging say beforehand what will happen", async ({ admin: page }) => {
  await upload(page, samplePath("store.p12"));
  const target = page.url();
  await page.getByRole("link", { name: "Convert" }).click();
  await expect(page.getByText("JKS cannot hold secret keys.")).toBeVisible();
  await checkPage(page, "convert");
  await page.getByLabel("Go ahead without").check();
  const jks = await download(page.getByRole("button", { name: "Download a copy" }));
  expect(keytool(["-list", "-keystore", jks, "-storepass", PASSWORD])).toMatch(
    /type: JKS[^]*contains 2 entries/,
  );

  await upload(page, samplePath("store.jks"));
  await page.getByRole("link", { name: "Convert" }).click();
  await page.getByRole("button", { name: "Unlock key" }).click();
  await submitDialog(page, "Unlock key", { "Key password": KEY_PASSWORD });
  await expect(page.getByText("Its key will be under the keystore's password")).toBeVisible();
  await page.getByRole("button", { name: "Convert this keystore" }).click();
  await expect(page.getByText("PKCS#12 · 3 entries · revision 2")).toBeVisible();
  keytool([
    "-certreq",
    "-alias",
    "own",
    "-keystore",
    await downloadKeystore(page),
    "-storepass",
    PASSWORD,
  ]);

  await page.goto(target);
  await choose(page, "Add", "Copy from another keystore");
  await page.getByRole("button", { name: "Continue" }).click();
  await page.getByLabel("What to do with server").selectOption("Keep both");
  await checkPage(page, "copy");
  await page.getByRole("button", { name: "Copy entries" }).click();
  await expect(page.getByRole("link", { name: "server-2", exact: true })).toBeVisible();
  expect([...keytoolList(await downloadKeystore(page)).keys()]).toEqual([
    "aes",
    "own",
    "phrase",
    "server",
    "server-2",
    "ünrelated 🔑",
  ]);
});

test("history shows changes, refuses a stale edit, restores and purges", async ({
  admin: page,
  context,
  server,
}) => {
  await upload(page, samplePath("store.jks"));
  const home = page.url();
  await openEntry(page, "own");
  const stale = await context.newPage();
  await stale.goto(page.url());
  await choose(page, "More actions", "Change key password");
  await submitDialog(page, "Change password", { "Current key password": KEY_PASSWORD });
  await choose(stale, "More actions", "Delete");
  await stale.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await expect(
    stale.getByText(/changed this keystore after you opened it .*Changed the password of "own"/),
  ).toBeVisible();
  await stale.close();

  await page.goto(`${home}/history`);
  keytool([
    "-certreq",
    "-alias",
    "own",
    "-keystore",
    await downloadKeystore(page),
    "-storepass",
    PASSWORD,
  ]);
  await page.getByRole("button", { name: "Upload newer file" }).click();
  await page.getByLabel("File", { exact: true }).setInputFiles(samplePath("store.p12"));
  await submitDialog(page, "Upload", { "Its password": PASSWORD });
  await expect(page.getByText("Removed key pair own")).toBeVisible();
  await checkPage(page, "history");
  await page.getByRole("button", { name: "Restore revision 1" }).click();
  await submitDialog(page, "Restore");
  expect(
    readFileSync(await download(page.getByRole("button", { name: "Download revision 4" }))),
  ).toEqual(sample("store.jks"));
  await page.getByRole("button", { name: "Purge earlier revisions" }).click();
  await submitDialog(page, "Purge");
  await expect(page.getByRole("button", { name: /Download revision/ })).toHaveCount(1);

  await signIn(page, await server.addUser("viewer"));
  await page.goto(home);
  await expect(page.getByRole("link", { name: "server", exact: true })).toBeVisible();
  await expect(page.getByRole("button", { name: /^(Download|Add|Unlock)$/ })).toHaveCount(0);

  await signIn(page, await server.addUser("operator"));
  await page.goto(`${home}/settings`);
  await page.getByLabel("Name in Keyloft").fill("<b>old</b>");
  await page.getByRole("button", { name: "Rename" }).click();
  await expect(page.getByRole("heading", { name: "<b>old</b>" })).toBeVisible();
  await page.getByRole("button", { name: "Delete keystore" }).click();
  await submitDialog(page, "Delete for good", { "Type its name to confirm": "<b>old</b>" });
  await expect(page.getByText("No keystores yet")).toBeVisible();
});
