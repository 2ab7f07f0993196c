/** What can be read about keystores from the index, by anyone and without a password. */
import { z } from "zod";
import type { KeystoreFormat } from "@/lib/keystore/core/formats";
import type { Entry } from "@/lib/keystore/core/model";
import type { Warning } from "@/lib/keystore/warnings";
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { shownHostNames } from "@/lib/pki/view/host-names";
import { authorize, may, visibleKeystores } from "../access/authorize";
import type { Principal } from "../access/principal";
import type { Prisma } from "../base/database/generated/sqlite/client";
import { db, inBatches, toBuffer } from "../base/db";
import { queryInput } from "../base/input";
import { type Page, pageInput, readPage } from "../base/paging";
import { parseStored } from "../certificates/lookup";
import { findKeystore, type KeystoreRecord } from "./access";
import { authorityKeptIn } from "./authority-keys";
import { recallPasswords, unlockedKeystores } from "./passwords";
import { readRevisionFacts, readRevisionOverview } from "./stored-revision";

export interface KeystoreView extends Omit<KeystoreRecord, "nameSearch" | "format"> {
  readonly format: KeystoreFormat;
  /** Whether this sign-in must give the password before it can use keys or change anything. */
  readonly locked: boolean;
}

function toView(record: KeystoreRecord, unlocked: ReadonlySet<string>): KeystoreView {
  return {
    id: record.id,
    name: record.name,
    revision: record.revision,
    entryCount: record.entryCount,
    holdsKeys: record.holdsKeys,
    needsPassword: record.needsPassword,
    verified: record.verified,
    restricted: record.restricted,
    sample: record.sample,
    createdAt: record.createdAt,
    updatedAt: record.updatedAt,
    format: record.format as KeystoreFormat,
    locked: record.needsPassword && !unlocked.has(record.id),
  };
}

/** Reads `?sort=KEY` and `?sort=-KEY`. The first of `orders` is the default, and settles ties. */
function orderFor<Order>(
  sort: string | undefined,
  orders: Record<string, (direction: Prisma.SortOrder) => Order>,
): Order[] {
  const key = sort?.replace(/^-/, "") ?? "";
  const chosen = Object.hasOwn(orders, key) ? orders[key] : undefined;
  const fallback = Object.values(orders)
    .slice(0, 1)
    .map((order) => order("asc"));
  return chosen ? [chosen(sort?.startsWith("-") ? "desc" : "asc"), ...fallback] : fallback;
}

export const keystoreQuery = z.object({ q: queryInput, sort: queryInput, page: pageInput });

export interface ListedKeystore extends KeystoreView {
  /** When the first of its entries' certificates expires, and which that is. */
  readonly nextExpiry: Date | undefined;
  readonly nextCertificateId: string | undefined;
}

export async function listKeystores(
  principal: Principal,
  { q, sort, page }: z.output<typeof keystoreQuery>,
): Promise<Page<ListedKeystore>> {
  authorize(principal, "keystore.read");
  const orderBy = orderFor<Prisma.KeystoreOrderByWithRelationInput>(sort, {
    name: (nameSearch) => ({ nameSearch }),
    format: (format) => ({ format }),
    entries: (entryCount) => ({ entryCount }),
    changed: (updatedAt) => ({ updatedAt }),
  });
  const where = {
    ...visibleKeystores(principal),
    ...(q && { nameSearch: { contains: q.toLowerCase() } }),
  };
  const unlocked = await unlockedKeystores(principal);
  const found = await readPage(page, (window) =>
    db().keystore.findMany({ where, orderBy: [...orderBy, { id: "asc" }], ...window }),
  );
  const items = await Promise.all(
    found.items.map(async (record) => {
      const where = { keystoreId: record.id, notAfter: { not: null } };
      const first = await db().entry.findFirst({
        where,
        orderBy: { notAfter: "asc" },
        select: { notAfter: true, certificateId: true },
      });
      return {
        ...toView(record, unlocked),
        nextExpiry: first?.notAfter ?? undefined,
        nextCertificateId: first?.certificateId ?? undefined,
      };
    }),
  );
  return { ...found, items };
}

const MAX_CHOICES = 1000;

/** For a menu of keystores. Files often share a name, so namesakes also say when each was added. */
export async function keystoreChoices(principal: Principal): Promise<KeystoreView[]> {
  authorize(principal, "keystore.read");
  const records = await db().keystore.findMany({
    where: visibleKeystores(principal),
    orderBy: [{ nameSearch: "asc" }, { createdAt: "asc" }],
    take: MAX_CHOICES,
  });
  const unlocked = await unlockedKeystores(principal);
  return records.map((record, index) => {
    const view = toView(record, unlocked);
    const neighbours = [records[index - 1], records[index + 1]];
    if (!neighbours.some((other) => other?.nameSearch === record.nameSearch)) return view;
    const added = record.createdAt.toISOString().slice(0, 19).replace("T", " ");
    return { ...view, name: `${view.name} (added ${added} UTC)` };
  });
}

export interface KeystoreDetails extends KeystoreView {
  readonly protection: string;
  readonly warnings: readonly Warning[];
  /** The name of an authority whose key it holds. */
  readonly authority: string | undefined;
  /** Whether Keyloft keeps its password, to renew its entries. */
  readonly managed: boolean;
  readonly mayUnlock: boolean;
  readonly mayEdit: boolean;
  readonly mayDownload: boolean;
}

export async function describeKeystore(principal: Principal, id: string): Promise<KeystoreDetails> {
  const record = await findKeystore(principal, id);
  const { protection, warnings } = await readRevisionOverview(id, record.revision);
  const authority = await authorityKeptIn(id);
  const mayEdit = may(
    principal,
    authority === undefined ? "revision.upload" : "keystore.handle-authority-key",
  );
  return {
    ...toView(record, await unlockedKeystores(principal)),
    protection,
    warnings,
    authority,
    managed: (await db().managedKeystore.count({ where: { keystoreId: id } })) > 0,
    mayUnlock: may(principal, "keystore.unlock"),
    mayEdit,
    mayDownload: mayEdit || !record.holdsKeys,
  };
}

export interface EntryView {
  readonly alias: string;
  readonly kind: Entry["kind"];
  readonly trusted: boolean;
  readonly ownPassword: boolean;
  readonly algorithm: string;
  readonly createdAt: Date | null;
  readonly notAfter: Date | null;
  /** The SHA-256 of each certificate, the entry's own first. */
  readonly chain: readonly string[];
  readonly certificate: {
    name: string;
    subject: string;
    issuerName: string;
    issuer: string;
    weak: boolean;
    hostNames: readonly string[];
  } | null;
}

const WITH_CERTIFICATE = {
  certificate: {
    select: { name: true, subject: true, issuerName: true, issuer: true, weak: true, der: true },
  },
} as const;

type EntryRow = Prisma.EntryGetPayload<{ include: typeof WITH_CERTIFICATE }>;

function withHostNames({
  der,
  ...facts
}: NonNullable<EntryRow["certificate"]>): EntryView["certificate"] {
  return { ...facts, hostNames: unlessDamaged(() => shownHostNames(parseStored({ der }))) ?? [] };
}

function toEntryView(row: EntryRow): EntryView {
  const { alias, trusted, ownPassword, algorithm, createdAt, notAfter, certificate } = row;
  return {
    alias,
    kind: row.kind as Entry["kind"],
    trusted,
    ownPassword,
    algorithm,
    createdAt,
    notAfter,
    chain: row.chain.match(/\w+/g) ?? [],
    certificate: certificate && withHostNames(certificate),
  };
}

export const entryQuery = keystoreQuery.extend({ kind: queryInput });

function entryFilter(
  keystoreId: string,
  { q, kind }: z.output<typeof entryQuery>,
): Prisma.EntryWhereInput {
  const text = q?.toLowerCase();
  const hex = text?.replace(/[:\s]/g, "") ?? "";
  const byHash = /^[\da-f]{8,}$/.test(hex)
    ? [{ certificateId: { startsWith: hex } }, { certificate: { sha1: { startsWith: hex } } }]
    : [];
  return {
    keystoreId,
    ...(kind && { kind }),
    ...(text && {
      OR: [
        { aliasSearch: { contains: text } },
        { certificate: { search: { contains: text } } },
        ...byHash,
      ],
    }),
  };
}

export async function listEntries(
  principal: Principal,
  id: string,
  query: z.output<typeof entryQuery>,
): Promise<Page<EntryView>> {
  await findKeystore(principal, id);
  const orderBy = orderFor<Prisma.EntryOrderByWithRelationInput>(query.sort, {
    alias: (aliasSearch) => ({ aliasSearch }),
    kind: (kind) => ({ kind }),
    subject: (search) => ({ certificate: { search } }),
    issuer: (issuerName) => ({ certificate: { issuerName } }),
    algorithm: (algorithm) => ({ algorithm }),
    expires: (sort) => ({ notAfter: { sort, nulls: "last" } }),
  });
  return readPage(query.page, async (window) => {
    const rows = await db().entry.findMany({
      where: entryFilter(id, query),
      orderBy,
      include: WITH_CERTIFICATE,
      ...window,
    });
    return rows.map(toEntryView);
  });
}

/** The key pairs of a keystore, for a menu. */
export async function keyPairAliases(principal: Principal, id: string): Promise<string[]> {
  await findKeystore(principal, id);
  const where = { keystoreId: id, kind: "private-key", certificateId: { not: null } };
  const rows = await db().entry.findMany({
    where,
    orderBy: { aliasSearch: "asc" },
    select: { alias: true },
    take: MAX_CHOICES,
  });
  return rows.map(({ alias }) => alias);
}

/** The keys that have a password of their own which this sign-in has not given. */
export async function lockedKeys(principal: Principal, id: string): Promise<string[]> {
  const { revision } = await findKeystore(principal, id);
  if (
    !(await db().entry.findFirst({
      where: { keystoreId: id, ownPassword: true },
      select: { alias: true },
    }))
  )
    return [];
  const known = (await recallPasswords(principal, id))?.keys ?? {};
  const { entries } = await readRevisionFacts(id, revision);
  return entries
    .filter(({ ownPassword, key }) => ownPassword && !Object.hasOwn(known, key ?? ""))
    .map(({ alias }) => alias);
}

function noSuchEntry(alias: string): KeyloftError {
  return new KeyloftError("not-found", `This keystore has no entry named "${visible(alias)}".`);
}

/** The certificates of each of these entries. Check access to the keystore first. */
export async function readChains(
  keystoreId: string,
  aliases: readonly string[],
): Promise<Buffer[][]> {
  const chains = new Map<string, string[]>();
  for (const batch of inBatches(aliases.map((alias) => visible(alias).toLowerCase()))) {
    const rows = await db().entry.findMany({
      where: { keystoreId, aliasSearch: { in: batch } },
      select: { aliasSearch: true, chain: true },
    });
    for (const { aliasSearch, chain } of rows) chains.set(aliasSearch, chain.match(/\w+/g) ?? []);
  }
  const certificates = new Map<string, Buffer>();
  for (const batch of inBatches([...new Set([...chains.values()].flat())])) {
    const rows = await db().certificate.findMany({
      where: { sha256: { in: batch } },
      select: { sha256: true, der: true },
    });
    for (const { sha256, der } of rows) certificates.set(sha256, toBuffer(der));
  }
  return aliases.map((alias) => {
    const chain = chains.get(visible(alias).toLowerCase());
    if (!chain) throw noSuchEntry(alias);
    // A chain ends at a certificate that is too damaged to have been indexed.
    const end = chain.findIndex((sha256) => !certificates.has(sha256));
    return chain
      .slice(0, end < 0 ? undefined : end)
      .map((sha256) => certificates.get(sha256) as Buffer);
  });
}

export async function describeEntry(
  principal: Principal,
  id: string,
  alias: string,
): Promise<EntryView & { certificates: Buffer[] }> {
  await findKeystore(principal, id);
  const row = await db().entry.findFirst({
    where: { keystoreId: id, aliasSearch: visible(alias).toLowerCase() },
    include: WITH_CERTIFICATE,
  });
  if (!row) throw noSuchEntry(alias);
  const [certificates = []] = await readChains(id, [row.alias]);
  return { ...toEntryView(row), certificates };
}
