import Sqlite from "better-sqlite3";
import { HOSTS_PASSWORD, makeHostKeystore } from "../testing/host-keystore";
import { POSTGRESQL } from "../testing/database";
import { scratchFile } from "../testing/keystores";
import { checkPage, expect, test } from "./support/test";

test.skip(Boolean(POSTGRESQL));

test("a large upload shows how far it has come, and the console answers meanwhile", async ({
  admin: page,
  server,
}) => {
  const file = scratchFile(await makeHostKeystore(0, 3000), "hosts.p12");
  await page.goto("/keystores/upload");
  await page.getByLabel("File", { exact: true }).setInputFiles(file);
  await page.getByLabel("Password").fill(HOSTS_PASSWORD);

  // The upload waits for this lock, while the test stands in for its staging.
  const database = new Sqlite(`${server.env.KEYLOFT_DATA_DIR}/keyloft.db`);
  database.exec(`INSERT INTO "Staging" SELECT 'held', "id", 1500, 3000, ${Date.now()} FROM "User";
    BEGIN IMMEDIATE`);
  await page.getByRole("button", { name: "Upload" }).click();
  await expect(page.getByText("Read 1,500 of 3,000 entries…")).toBeVisible();
  await expect(page.getByRole("progressbar", { name: "Upload" })).toHaveAttribute("value", "1500");
  expect((await page.request.get("/keystores")).status()).toBe(200);
  await checkPage(page, "upload-progress");
  database.exec("COMMIT").close();
  await expect(page.getByRole("row", { name: /host-0\b/ })).toBeVisible();
});
