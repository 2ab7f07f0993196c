/** From pressing Upload until the entry table shows, in a browser, beside `keytool -list -v`. */
import { join } from "node:path";
import { chromium } from "@playwright/test";
import setUpBrowser from "@/e2e/support/browser";
import { ACCOUNT_PASSWORD, Server } from "@/testing/server";
import { alternate, type Benchmark, compare, isInstalled, timeCommand } from "./measure";
import { makeCertificates, PASSWORD, writeTruststore } from "./truststores";

const ROUNDS = 9;

export const upload: Benchmark = async function* (folder) {
  if (!isInstalled("keytool", "-help"))
    return yield "Skipped the upload: keytool is not installed.";
  // A new file each time, since certificates that the server has seen before cost it less.
  const files = Array.from({ length: ROUNDS + 1 }, (_, n) => join(folder, `${n}.jks`));
  for (const file of files) await writeTruststore(file, "jks", await makeCertificates(150));
  const listing = ["keytool", "-list", "-v", "-keystore", "0.jks", "-storepass", PASSWORD];

  await setUpBrowser();
  const browser = await chromium.launch({
    executablePath: process.env.KEYLOFT_TEST_CHROMIUM,
    args: ["--disable-gpu"],
  });
  const server = await Server.start({
    KEYLOFT_DATA_DIR: join(folder, "data"),
    KEYLOFT_LOG_LEVEL: "info",
  });
  try {
    const page = await browser.newPage({ baseURL: server.url });
    await page.goto(server.setupLink);
    await page.getByLabel("Email").fill("admin@example.test");
    await page.getByLabel("Password").fill(ACCOUNT_PASSWORD);
    await page.getByRole("button", { name: "Create account" }).click();
    await page.waitForURL("/");

    async function timeUpload(): Promise<number> {
      await page.goto("/keystores/upload");
      await page.getByLabel("File", { exact: true }).setInputFiles(files.pop() as string);
      await page.getByLabel("Password").fill(PASSWORD);
      const button = page.getByRole("button", { name: "Upload" });
      await button.click({ trial: true });
      const started = performance.now();
      await button.click();
      await page.waitForFunction(() => document.querySelector("tbody tr"));
      return performance.now() - started;
    }
    const pairs = await alternate(ROUNDS, timeUpload, () => timeCommand(listing, folder));
    const work = "Upload until the table shows, 150 certificates, against `keytool -list -v`";
    yield { work, unit: "ms", ...compare(pairs), target: { atMost: 1 } };
  } finally {
    await Promise.all([browser.close(), server.stop()]);
  }
};
