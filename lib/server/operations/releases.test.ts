import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { freshSettings } from "@/testing/database";
import { issueCertificate, restoreBackup, signIn, verifyHistory } from "@/testing/edge";
import { ACCOUNT, BACKUP_PASSPHRASE, readContents } from "@/testing/releases/contents";
import { openServices } from "@/testing/services";
import { scratchFolder } from "@/testing/tools";
import { totp } from "@/testing/totp";
import { principalOfToken } from "../access/accounts/tokens";
import { COMMAND_LINE, stranger } from "../access/principal";
import { readConfig } from "../base/environment/config";
import { closeRuntime } from "../base/open";

const RELEASES = "testing/releases/fixtures";

afterEach(async () => {
  vi.useRealTimers();
  await closeRuntime();
});

describe.each(readdirSync(RELEASES))("what release %s stored opens whole", (release) => {
  const kept = (name: string) => join(RELEASES, release, name);
  const record = JSON.parse(readFileSync(kept("record.json"), "utf8"));

  async function isWhole(settings) {
    // An hour later, so that its token, invitation and certificates have not run out.
    vi.setSystemTime(Date.parse(record.at) + 3_600_000);
    await openServices(settings);
    expect(await readContents()).toMatchObject(record.contents);
    const visitor = stranger("127.0.0.1");
    await signIn(visitor, { ...ACCOUNT, code: totp(record.totpKey) });
    const script = await principalOfToken(record.token, visitor);
    await issueCertificate(script, { authorityId: record.authorityId, names: "new.corp.test" });
    expect(await verifyHistory(COMMAND_LINE, { head: record.head })).toMatchObject({ whole: true });
  }

  test("from its data folder", async () => {
    const folder = scratchFolder();
    cpSync(kept("data"), folder, { recursive: true });
    await isWhole({ KEYLOFT_DATA_DIR: folder });
  });

  test("from its backup", async () => {
    const settings = await freshSettings();
    await restoreBackup(readConfig(settings), kept("keyloft.backup"), BACKUP_PASSPHRASE);
    await isWhole(settings);
  });
});
