import { randomUUID } from "node:crypto";
import type { Keystore } from "@/lib/keystore/core/model";
import { KeyloftError } from "@/lib/pki/base/error";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { appendEvent } from "../../access/audit-chain";
import { authorize } from "../../access/authorize";
import { change } from "../../access/change";
import type { Principal } from "../../access/principal";
import { authorityObject } from "../../authorities/record";
import { db, type PreparedWrite } from "../../base/db";
import { prepareEnrolment } from "../../hierarchy/enrol";
import { prepareLedgerEntry } from "../../issuing/ledger";
import { type PreparedRevision, prepareKeystore } from "../../keystores/revisions";
import { generateSamples } from "./generate";

/** The `issuedBy` of sample certificates, which tells them from ones that people issued. */
const SAMPLE_ISSUER = "sample data";

export async function hasSamples(principal: Principal): Promise<boolean> {
  authorize(principal, "keystore.read");
  return (
    (await db().keystore.findFirst({ where: { sample: true }, select: { id: true } })) !== null
  );
}

export function loadSamples(principal: Principal): Promise<void> {
  return change(principal, "sample.load", async ({ commit }) => {
    const { authorities, issued, keystores } = await generateSamples();
    const prepare = (named: { name: string; store: Keystore }): Promise<PreparedRevision> =>
      prepareKeystore(principal, { ...named, summary: "Generated as sample data", sample: true });
    const record = (
      certificate: Certificate,
      authorityId: string,
      profileId: string,
    ): PreparedWrite =>
      prepareLedgerEntry({ ...principal, name: SAMPLE_ISSUER }, certificate, {
        authorityId,
        profileId,
      }).write;

    const writes: PreparedWrite[] = [];
    let parentId = "";
    for (const { name, identity, store } of authorities) {
      const id = randomUUID();
      const keystore = await prepare({ name, store });
      const online = parentId !== "";
      const enrol = await prepareEnrolment({
        id,
        name,
        keystoreId: keystore.id,
        online,
        keyConfined: true,
        ...identity,
      });
      writes.push(keystore.write, async (tx) => {
        await enrol(tx);
        appendEvent(tx, principal, "sample.load", "succeeded", {
          object: authorityObject({ id, name }),
        });
      });
      if (parentId) writes.push(record(identity.chain[0], parentId, "intermediate-ca"));
      parentId = id;
    }
    writes.push(...issued.map((certificate) => record(certificate, parentId, "tls-server")));
    for (const keystore of keystores) writes.push((await prepare(keystore)).write);

    return commit(async (tx) => {
      if (await hasSamples(principal))
        throw new KeyloftError("already-exists", "The sample data is loaded already.");
      for (const write of writes) await write(tx);
    });
  });
}

/**
 * Someone may have put a real key into a sample keystore, or issued from a sample authority, so those
 * stay, as ordinary ones. Returns their names.
 */
export function removeSamples(principal: Principal): Promise<string[]> {
  return change(principal, "sample.remove", ({ note, commit }) =>
    commit(async (tx) => {
      const used = { issued: { some: { issuedBy: { not: SAMPLE_ISSUER } } } };
      const untouched = { sample: true, revision: 1, authorities: { none: used } };
      await tx.authority.deleteMany({ where: { keystore: untouched } });
      const { count: removed } = await tx.keystore.deleteMany({ where: untouched });
      const kept = await db().keystore.findMany({
        where: { sample: true },
        select: { name: true },
        orderBy: { nameSearch: "asc" },
      });
      await tx.keystore.updateMany({ where: { sample: true }, data: { sample: false } });
      note({ details: { removed, kept: kept.length } });
      return kept.map(({ name }) => name);
    }),
  );
}
