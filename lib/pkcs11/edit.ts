/**
 * Changing a token's entries. A token has no transactions, so each change makes what is new before it
 * destroys what is old.
 */
import { randomBytes } from "node:crypto";
import { integer } from "@/lib/pki/asn1/writer";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { CERTIFICATE, readToken, readTokenCertificates, type TokenEntry } from "./entries";
import { findPrivateKey, newKeyId, PRIVATE_KEY, PUBLIC_KEY } from "./keys";
import type { Template, TokenSession } from "./session";
import type { Handle } from "./slots";

function createCertificate(
  session: TokenSession,
  certificate: Certificate,
  names: Template,
): Promise<Handle> {
  return session.create({
    ...CERTIFICATE,
    ...names,
    CKA_TOKEN: true,
    CKA_PRIVATE: false,
    CKA_SUBJECT: certificate.subject.der,
    CKA_ISSUER: certificate.issuer.der,
    CKA_SERIAL_NUMBER: integer(certificate.serial),
    CKA_VALUE: certificate.der,
  });
}

/** As Java stores an issuer: without a label, and under an ID that no key has. */
function createIssuer(session: TokenSession, certificate: Certificate): Promise<Handle> {
  return createCertificate(session, certificate, { CKA_ID: randomBytes(20) });
}

/** Destroys those of `former` that were stored only as issuers, and that no chain needs any more. */
async function dropUnusedIssuers(
  session: TokenSession,
  former: readonly Certificate[],
): Promise<void> {
  const { entries, certificates } = await readToken(session);
  const used = entries.flatMap(({ chain }) => chain);
  const unused = certificates.filter(
    ({ label, certificate: { der } }) =>
      label === "" &&
      former.some((one) => one.der.equals(der)) &&
      !used.some((one) => one.der.equals(der)),
  );
  await session.destroy(unused.map(({ handle }) => handle));
}

/** Makes the key with this ID an entry, or leaves the token as it was. */
export async function storeChain(
  session: TokenSession,
  { id, alias }: Pick<TokenEntry, "id" | "alias">,
  [own, ...issuers]: readonly Certificate[],
): Promise<void> {
  const present = await readTokenCertificates(session);
  const created: Handle[] = [];
  try {
    for (const issuer of issuers)
      if (!present.some(({ certificate }) => certificate.der.equals(issuer.der)))
        created.push(await createIssuer(session, issuer));
    const names = { CKA_ID: id, CKA_LABEL: Buffer.from(alias) };
    await createCertificate(session, own as Certificate, names);
  } catch (error) {
    await session.destroy(created).catch(() => undefined);
    throw error;
  }
}

export async function replaceTokenChain(
  session: TokenSession,
  entry: TokenEntry,
  chain: readonly Certificate[],
): Promise<void> {
  const alias = (await session.read(entry.handle, "CKA_LABEL")).toString() || entry.alias;
  await storeChain(session, { id: entry.id, alias }, chain);
  await session.destroy([entry.handle]);
  await dropUnusedIssuers(session, entry.chain.slice(1));
}

async function keyObjects(session: TokenSession, id: Buffer): Promise<Handle[]> {
  return [
    await findPrivateKey(session, id),
    ...(await session.find({ ...PUBLIC_KEY, CKA_ID: id })),
  ];
}

/** Takes back a key that was made just now, when what it was made for has failed. */
export async function discardTokenKey(session: TokenSession, id: Buffer): Promise<void> {
  for (const kind of [PRIVATE_KEY, PUBLIC_KEY, CERTIFICATE])
    await session.destroy(await session.find({ ...kind, CKA_ID: id }));
}

/** What another entry still needs stays: a key that has two certificates, or an issuer. */
export async function deleteTokenEntry(session: TokenSession, entry: TokenEntry): Promise<void> {
  const [own] = entry.chain;
  if (!own) return session.destroy([entry.handle]);
  const { entries, certificates } = await readToken(session);
  const others = entries.filter(({ handle }) => !handle.equals(entry.handle));
  const keyIsShared = others.some(({ kind, id }) => kind === entry.kind && id.equals(entry.id));
  const keys =
    entry.kind === "private-key" && !keyIsShared ? await keyObjects(session, entry.id) : [];
  const copies = certificates.filter(({ certificate }) => certificate.der.equals(own.der));
  const isIssuer = others.some(({ chain }) =>
    chain.slice(1).some(({ der }) => der.equals(own.der)),
  );
  if (isIssuer && copies.length === 1) await createIssuer(session, own);
  await session.destroy([...keys, entry.handle]);
  await dropUnusedIssuers(session, entry.chain.slice(1));
}

export async function renameTokenEntry(
  session: TokenSession,
  entry: TokenEntry,
  alias: string,
): Promise<void> {
  const label = { CKA_LABEL: Buffer.from(alias) };
  if (entry.kind !== "private-key") return session.update(entry.handle, label);
  const keys = await keyObjects(session, entry.id);
  if (entry.id.equals(Buffer.from(entry.alias))) {
    // keytool makes an alias the key's ID, so its next key of the old name would share this one's.
    const names = { ...label, CKA_ID: newKeyId() };
    const copy = await createCertificate(session, entry.chain[0] as Certificate, names);
    const [privateKey, ...publicKeys] = keys as [Handle, ...Handle[]];
    await session.update(privateKey, names).catch(async (error: unknown) => {
      await session.destroy([copy]);
      throw error;
    });
    await session.destroy([entry.handle]);
    for (const key of publicKeys) await session.update(key, names);
    return;
  }
  await session.update(entry.handle, label);
  for (const key of keys)
    if ((await session.read(key, "CKA_LABEL")).toString() === entry.alias)
      await session.update(key, label);
}
