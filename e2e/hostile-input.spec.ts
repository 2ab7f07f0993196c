import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { keyloft } from "../testing/server";
import { keytool, missing, openssl, scratchFolder } from "../testing/tools";
import { upload } from "./support/keystores";
import { Script } from "./support/script";
import { expect, test } from "./support/test";

test.skip(missing("openssl", "keytool"));

const NEW_KEY =
  "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem".split(" ");

test("markup, NULs, escapes and overrides in a certificate are shown and do nothing", async ({
  admin: page,
}) => {
  const cwd = scratchFolder();
  const name = "<img src=x onerror=alert(1)>~~\u202egpj.exe";
  openssl(
    [
      ...NEW_KEY,
      "-utf8",
      "-subj",
      `/CN=${name}`,
      "-addext",
      "subjectAltName=DNS:a~~b.test",
      "-days",
      "3",
      "-outform",
      "DER",
      "-out",
      "c.der",
    ],
    { cwd },
  );
  // OpenSSL will not write these two, so they replace a placeholder.
  const der = readFileSync(join(cwd, "c.der"), "latin1")
    .replaceAll(">~~", ">\0\x1b")
    .replace("a~~b", "a\0\x1bb");
  writeFileSync(join(cwd, "c.der"), der, "latin1");
  const store = ["-keystore", "store.jks", "-storepass", "changeit"];
  keytool(
    [
      "-importcert",
      "-noprompt",
      "-file",
      "c.der",
      "-alias",
      "<b>\u202e\x1b[2j/../#?",
      "-storetype",
      "jks",
      ...store,
    ],
    { cwd },
  );

  function isHarmless(text: string) {
    expect(text).toContain("<img src=x onerror=alert(1)>\\u{0000}\\u{001B}\\u{202E}gpj.exe");
    expect(["\0", "\x1b", "\u202e"].filter((character) => text.includes(character))).toEqual([]);
  }
  async function pageIsHarmless(heading: string | RegExp) {
    await expect(page.getByRole("heading", { level: 1, name: heading })).toBeVisible();
    isHarmless(await page.getByRole("main").innerText());
    await expect(page.locator("main img, main b")).toHaveCount(0);
  }
  await upload(page, join(cwd, "store.jks"));
  await pageIsHarmless("store.jks");
  await page.getByRole("region", { name: "Entries" }).locator("tbody a").click();
  await pageIsHarmless("<b>");
  await page.goto("/");
  await pageIsHarmless("Overview");
  await page.goto("/certificates");
  await pageIsHarmless("Certificates");
  isHarmless(await (await page.request.get("/certificates/export")).text());
  await page.locator("tbody a").first().click();
  await pageIsHarmless("<img");

  for (const args of [
    ["-list", "-v", ...store],
    ["-printcert", "-file", "c.der"],
    ["inspect", "c.der"],
  ]) {
    isHarmless(keyloft(args, { cwd }).stdout);
  }
});

test("a file with a million iterations on each part opens, while others go on working", async ({
  server,
}) => {
  const cwd = scratchFolder();
  openssl([...NEW_KEY, "-subj", "/CN=slow", "-out", "c.pem"], { cwd });
  const legacy = "-keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1 -iter 1000000";
  openssl(
    `pkcs12 -export -in c.pem -inkey key.pem -out slow.p12 -passout pass:changeit ${legacy}`.split(
      " ",
    ),
    { cwd },
  );
  const script = new Script(server.url, server.token());
  const authority = await script.createAuthority();

  let [opening, issuedMeanwhile] = [true, 0];
  const slow = script
    .upload(readFileSync(join(cwd, "slow.p12")), "slow", "changeit")
    .finally(() => (opening = false));
  for (; opening; issuedMeanwhile++) await script.issue(authority, "other.test");
  expect((await slow).status).toBe(201);
  // A blocked event loop would let through about one between each of the file's three parts.
  expect(issuedMeanwhile).toBeGreaterThan(10);
});

test("an upload over the limit is refused by name", async ({ admin: page, server }) => {
  const buffer = Buffer.alloc(33 * 1024 * 1024);
  const response = await new Script(server.url, server.token()).upload(buffer, "large", "changeit");
  expect([response.status, (await response.json()).detail]).toEqual([
    413,
    expect.stringContaining("32 MB"),
  ]);
  const file = join(scratchFolder(), "large.p12");
  writeFileSync(file, buffer);
  await page.goto("/keystores/upload");
  await page.getByLabel("File", { exact: true }).setInputFiles(file);
  await page.getByRole("button", { name: "Upload" }).click();
  await expect(page.getByText("over the limit of 32 MB")).toBeVisible();
});
