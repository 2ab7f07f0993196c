import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { CA_PASSWORD, hierarchy } from "@/testing/authorities";
import {
  adoptAuthority,
  certifyAuthority,
  deleteAuthority,
  exportFromKeystore,
  listEntries,
  listEvents,
  restrictKeystore,
  selfSignStoredKey,
} from "@/testing/edge";
import { signedIn, useServices } from "@/testing/services";
import { missing, openssl, scratchFolder } from "@/testing/tools";
import { describeAuthority } from "../authorities/catalog";

useServices();

async function entryOf(admin, authorityId) {
  const { id } = (await describeAuthority(admin, authorityId)).keystore;
  const { items } = await listEntries(admin, id, { kind: "private-key" });
  return { id, alias: items[0].alias };
}

it.skipIf(missing("openssl"))("extends a root by re-signing its entry", async () => {
  const { admin, id, rootId, issue } = await hierarchy();
  const entry = await entryOf(admin, rootId);
  async function resign(days) {
    await selfSignStoredKey(admin, { ...entry, days, password: CA_PASSWORD });
    const { bytes } = await exportFromKeystore(admin, { ...entry, kind: "certificate-pem" });
    const input = { id: rootId, file: bytes, keystorePassword: CA_PASSWORD };
    return (await certifyAuthority(admin, input)).warnings;
  }
  const [, oldRoot] = (await describeAuthority(admin, id)).chain;
  const before = await issue();
  expect(await resign(30 * 365)).toEqual([]);
  const [issuer, newRoot] = (await describeAuthority(admin, id)).chain;
  expect(newRoot.notAfter > oldRoot.notAfter).toBe(true);

  const folder = scratchFolder();
  function file(name, { der }) {
    writeFileSync(join(folder, name), certificatesToPem([der]));
    return join(folder, name);
  }
  const leaves = [file("before", before.parsed), file("after", (await issue()).parsed)];
  for (const root of [oldRoot, newRoot]) {
    const trust = ["-CAfile", file("root", root), "-untrusted", file("issuer", issuer)];
    expect(openssl(["verify", "-x509_strict", ...trust, ...leaves])).toMatch(/^(.*: OK\n){2}$/);
  }
  expect(await resign(365)).toEqual([expect.stringContaining("ends sooner")]);
});

it("keeps a restricted keystore's name and alias out of the authority's history", async () => {
  const { admin, id } = await hierarchy({ name: "Hidden" });
  const entry = await entryOf(admin, id);
  await deleteAuthority(admin, { id, name: "Hidden Issuing CA" });
  await restrictKeystore(admin, { id: entry.id, restricted: true, member: [] });
  const adopted = await adoptAuthority(admin, {
    keystoreId: entry.id,
    alias: entry.alias,
    name: "Known",
    keystorePassword: CA_PASSWORD,
  });
  const { items } = await listEvents(await signedIn("viewer"), { object: adopted.id });
  expect(items.map(({ details }) => details)).toEqual([{ keystoreId: entry.id, online: false }]);
});
