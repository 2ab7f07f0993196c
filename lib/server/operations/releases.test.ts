import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { freshSettings } from "@/testing/database";
import {
  downloadBundle,
  downloadKeystore,
  importStoredReply,
  issueCertificate,
  restoreBackup,
  signIn,
  verifyHistory,
} from "@/testing/edge";
import { PASSWORD } from "@/testing/keystores";
import { ACCOUNT, BACKUP_PASSPHRASE, readContents } from "@/testing/releases/contents";
import { renewSoon, storedFile } from "@/testing/renewal";
import { openServices } from "@/testing/services";
import { scratchFolder } from "@/testing/tools";
import { totp } from "@/testing/totp";
import { principalOfToken } from "../access/accounts/tokens";
import { COMMAND_LINE, stranger } from "../access/principal";
import { db } from "../base/db";
import { readConfig } from "../base/environment/config";
import { closeRuntime } from "../base/open";
import { findInIndex } from "../certificates/word-index";
import { queryTerms } from "../certificates/words";
import { renewDueEntries } from "../renewal/unattended";

const RELEASES = "testing/releases/fixtures";

afterEach(async () => {
  vi.useRealTimers();
  await closeRuntime();
});

describe.each(readdirSync(RELEASES))("what release %s stored opens whole", (release) => {
  const kept = (name: string) => join(RELEASES, release, name);
  const record = JSON.parse(readFileSync(kept("record.json"), "utf8"));

  async function putSecretsToUse({ managedId: id, request, hostToken, recoveryCode }) {
    await signIn(stranger("127.0.0.1"), { ...ACCOUNT, code: recoveryCode });
    const before = await storedFile(id);
    await renewSoon(COMMAND_LINE, { id, alias: "shop" });
    await renewDueEntries();
    const issued = await issueCertificate(COMMAND_LINE, {
      authorityId: record.authorityId,
      csr: request,
    });
    const text = (
      await downloadBundle(COMMAND_LINE, { id: issued.id, format: "pem", single: true })
    ).bytes.toString();
    await importStoredReply(COMMAND_LINE, { id, password: PASSWORD, alias: "mail", text });
    const after = await storedFile(id);
    for (const alias of ["shop", "mail"])
      expect(after.chains[alias][0].spki, alias).not.toEqual(before.chains[alias][0].spki);
    const host = await principalOfToken(hostToken, stranger("127.0.0.1"));
    expect((await downloadKeystore(host, { id })).bytes).toEqual(after.bytes);
  }

  async function requireAllIndexed() {
    const certificates = await db().certificate.findMany({ include: { entries: true } });
    expect(certificates.length).toBeGreaterThan(3);
    for (const { name, entries, searchId } of certificates) {
      const query = [name, ...entries.map(({ alias }) => alias)].join(" ");
      expect(await findInIndex(query.split(" ").flatMap(queryTerms), 100), query).toContain(
        searchId,
      );
    }
  }

  async function isWhole(settings) {
    // An hour later, so that its token, invitation and certificates have not run out.
    vi.setSystemTime(Date.parse(record.at) + 3_600_000);
    await openServices(settings);
    expect(await readContents()).toMatchObject(record.contents);
    await requireAllIndexed();
    const visitor = stranger("127.0.0.1");
    await signIn(visitor, { ...ACCOUNT, code: totp(record.totpKey) });
    const script = await principalOfToken(record.token, visitor);
    await issueCertificate(script, { authorityId: record.authorityId, names: "new.corp.test" });
    if (record.automation) await putSecretsToUse(record.automation);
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
