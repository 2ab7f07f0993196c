import { z } from "zod";
import { colonHex } from "@/lib/pki/base/fingerprint";
import { authorize } from "../access/authorize";
import type { Principal } from "../access/principal";
import { csvHeader, csvRow } from "../base/csv";
import type { Prisma } from "../base/database/generated/sqlite/client";
import { inDays } from "../base/days";
import { db } from "../base/db";
import { queryInput } from "../base/input";
import { type Page, pageInput, readPage } from "../base/paging";
import { certificatesInUseFor } from "../certificates/visibility";
import { describePlace, type Place, placesOf } from "./places";
import { findRenewableEntries, type RenewableEntry } from "./renewable";
import { searchFilter } from "./search";

type Filter = Prisma.CertificateWhereInput;

const LISTED = {
  sha256: true,
  name: true,
  subject: true,
  issuer: true,
  issuerName: true,
  serial: true,
  notBefore: true,
  notAfter: true,
  keyLabel: true,
  weak: true,
  isCa: true,
} as const;

export type InventoryItem = Prisma.CertificateGetPayload<{ select: typeof LISTED }> & {
  readonly places: readonly Place[];
  /** The key entries that hold it, and that this person may renew. */
  readonly renewable: readonly RenewableEntry[];
};

export async function readInventoryItems(
  principal: Principal,
  where: Filter,
  order: "asc" | "desc",
  window: { skip?: number; take: number },
): Promise<InventoryItem[]> {
  const rows = await db().certificate.findMany({
    where,
    orderBy: [{ notAfter: order }, { sha256: order }],
    select: LISTED,
    ...window,
  });
  const sha256s = rows.map(({ sha256 }) => sha256);
  const [places, renewable] = await Promise.all([
    placesOf(principal, sha256s),
    findRenewableEntries(principal, sha256s),
  ]);
  return rows.map((row) => ({
    ...row,
    places: places.get(row.sha256) ?? [],
    renewable: renewable.get(row.sha256) ?? [],
  }));
}

export const inventoryQuery = z.object({
  /** A name, alias, serial or fingerprint. It also finds what is no longer in use. */
  q: queryInput,
  /** A number means "expires within that many days". */
  status: z.enum(["expired", "7", "30", "90", "weak"]).optional().catch(undefined),
  sort: z.enum(["expires", "-expires"]).optional().catch(undefined),
  page: pageInput,
});

function statusFilter(status: z.output<typeof inventoryQuery>["status"]): Filter {
  if (status === undefined) return {};
  if (status === "weak") return { weak: true };
  return {
    notAfter:
      status === "expired" ? { lt: new Date() } : { gte: new Date(), lte: inDays(Number(status)) },
  };
}

async function inventorySelection(
  principal: Principal,
  input: z.output<typeof inventoryQuery>,
): Promise<{ where: Filter; order: "asc" | "desc"; page: number }> {
  authorize(principal, "certificate.read");
  const { q, status, sort = status === "expired" ? "-expires" : "expires", page } = input;
  const where = {
    ...statusFilter(status),
    ...(q ? await searchFilter(principal, q) : certificatesInUseFor(principal)),
  };
  return { where, order: sort === "expires" ? "asc" : "desc", page };
}

export async function listInventory(
  principal: Principal,
  input: z.output<typeof inventoryQuery>,
): Promise<Page<InventoryItem>> {
  const { where, order, page } = await inventorySelection(principal, input);
  return readPage(page, (window) => readInventoryItems(principal, where, order, window));
}

const BATCH = 400;

/** Every match, a batch at a time, so that a long list never sits in memory. */
export async function* inventoryBatches(
  principal: Principal,
  where: Filter,
  order: "asc" | "desc",
): AsyncIterable<InventoryItem[]> {
  const [beyond, from] = order === "asc" ? ["gt", "gte"] : ["lt", "lte"];
  for (let after: Filter = {}; ;) {
    const items = await readInventoryItems(principal, { AND: [where, after] }, order, {
      take: BATCH,
    });
    yield items;
    const last = items[BATCH - 1];
    if (!last) return;
    after = {
      notAfter: { [from]: last.notAfter },
      OR: [{ notAfter: { [beyond]: last.notAfter } }, { sha256: { [beyond]: last.sha256 } }],
    };
  }
}

const COLUMNS: Record<string, (item: InventoryItem) => string> = {
  Name: ({ name }) => name,
  Subject: ({ subject }) => subject,
  Issuer: ({ issuer }) => issuer,
  Serial: ({ serial }) => serial,
  "Valid from": ({ notBefore }) => notBefore.toISOString(),
  "Valid until": ({ notAfter }) => notAfter.toISOString(),
  Key: ({ keyLabel }) => keyLabel,
  "Weak key": ({ weak }) => (weak ? "yes" : "no"),
  CA: ({ isCa }) => (isCa ? "yes" : "no"),
  "SHA-256": ({ sha256 }) => colonHex(sha256),
  "Used in": ({ places }) => places.map(describePlace).join("; "),
};

/** The whole list that `listInventory` pages through. */
export async function inventoryCsv(
  principal: Principal,
  input: z.output<typeof inventoryQuery>,
): Promise<AsyncIterable<string>> {
  const { where, order } = await inventorySelection(principal, input);
  return (async function* lines() {
    yield csvHeader(Object.keys(COLUMNS));
    for await (const items of inventoryBatches(principal, where, order)) {
      yield items.map((item) => csvRow(Object.values(COLUMNS).map((cell) => cell(item)))).join("");
    }
  })();
}
