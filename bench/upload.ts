/** From pressing Upload until the entry table shows, in a browser, beside `keytool -list -v`. */
import { join } from "node:path";
import { chromium, type Page } from "@playwright/test";
import setUpBrowser from "@/e2e/support/browser";
import { ACCOUNT_PASSWORD, Server } from "@/testing/server";
import { alternate, type Benchmark, compare, isInstalled, type Row, timeCommand } from "./measure";
import { makeCertificates, PASSWORD, writeTruststore } from "./truststores";

const ROUNDS = 9;

/** Runs `measure` with a new server, and a browser in which its first admin is signed in. */
export async function* withConsole(
  dataDir: string,
  measure: (server: Server, page: Page) => AsyncGenerator<Row>,
): AsyncGenerator<Row> {
  await setUpBrowser();
  const browser = await chromium.launch({
    executablePath: process.env.KEYLOFT_TEST_CHROMIUM,
    args: ["--disable-gpu"],
  });
  const server = await Server.start({ KEYLOFT_DATA_DIR: dataDir, KEYLOFT_LOG_LEVEL: "info" });
  try {
    const page = await browser.newPage({ baseURL: server.url });
    await page.goto(server.setupLink);
    await page.getByLabel("Email").fill("admin@example.test");
    await page.getByLabel("Password").fill(ACCOUNT_PASSWORD);
    await page.getByRole("button", { name: "Create account" }).click();
    await page.waitForURL("/");
    yield* measure(server, page);
  } finally {
    await Promise.all([browser.close(), server.stop()]);
  }
}

export async function timeUpload(page: Page, file: string): Promise<number> {
  await page.goto("/keystores/upload");
  await page.getByLabel("File", { exact: true }).setInputFiles(file);
  await page.getByLabel("Password").fill(PASSWORD);
  const button = page.getByRole("button", { name: "Upload" });
  await button.click({ trial: true });
  const started = performance.now();
  await button.click();
  // A locator would look less and less often.
  await page.waitForFunction(() => document.querySelector("tbody tr"), null, { timeout: 120_000 });
  return performance.now() - started;
}

export const upload: Benchmark = async function* (folder) {
  if (!isInstalled("keytool", "-help"))
    return yield "Skipped the upload: keytool is not installed.";
  // A new file each time, since certificates that the server has seen before cost it less.
  const files = Array.from({ length: ROUNDS + 1 }, (_, n) => join(folder, `${n}.jks`));
  for (const file of files) await writeTruststore(file, "jks", await makeCertificates(150));
  const listing = ["keytool", "-list", "-v", "-keystore", "0.jks", "-storepass", PASSWORD];

  yield* withConsole(join(folder, "data"), async function* (_, page) {
    const pairs = await alternate(
      ROUNDS,
      () => timeUpload(page, files.pop() as string),
      () => timeCommand(listing, folder),
    );
    const work = "Upload until the table shows, 150 certificates, against `keytool -list -v`";
    yield { work, unit: "ms", ...compare(pairs), target: { atMost: 1 } };
  });
};
