/** Roots that came with a runtime or a system, as in Java's cacerts. Nobody here can renew them. */
import { DAY_MS } from "@/lib/pki/base/days";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { visibleKeystores } from "../access/authorize";
import type { Principal } from "../access/principal";
import { cached } from "../base/cache";
import type { Certificate, Prisma } from "../base/database/generated/sqlite/client";
import { inDays } from "../base/days";
import { db } from "../base/db";
import { publicRoots } from "../certificates/lookup";

/** A keystore with this many of Mozilla's roots is a copy of some public list. */
const ROOTS_IN_A_PUBLIC_LIST = 20;
const MAX_LISTS = 300;
/** Public roots are made for decades. One that someone added to such a list seldom is. */
const LEAST_LIFE_MS = 12 * 365 * DAY_MS;
/** Whatever its life, a root that ended this long ago is not one that anybody here relies on. */
const FORGOTTEN_DAYS = 365;
/** The result must fit among one statement's parameters. */
const MAX_ROOTS = 300;
/** As far as the overview's timeline reaches. */
const HORIZON_DAYS = 90;

function mozillaRoots(): string[] {
  return cached("public root hashes", () => publicRoots().map(({ der }) => fingerprint(der)));
}

/** Other lists, and older ones, have roots that Mozilla has dropped or never had. */
async function rootsBesideMozillas(
  keystoreIds: string[],
  ending: Prisma.CertificateWhereInput,
): Promise<string[]> {
  if (keystoreIds.length === 0) return [];
  const held = await db().entry.groupBy({
    by: ["certificateId"],
    where: {
      keystoreId: { in: keystoreIds },
      trusted: true,
      certificate: { ...ending, subject: { equals: db().certificate.fields.issuer } },
    },
    orderBy: { certificateId: "asc" },
    take: MAX_ROOTS,
  });
  const unrelated = await db().certificate.findMany({
    where: {
      sha256: { in: held.flatMap(({ certificateId }) => certificateId ?? []) },
      chains: { none: {} },
      authorities: { none: {} },
      entries: { every: { kind: "certificate" } },
    },
    select: { sha256: true, notBefore: true, notAfter: true },
  });
  const cameWithList = ({
    notBefore,
    notAfter,
  }: Pick<Certificate, "notBefore" | "notAfter">): boolean =>
    +notAfter - +notBefore >= LEAST_LIFE_MS || notAfter < inDays(-FORGOTTEN_DAYS);
  return unrelated.filter(cameWithList).map(({ sha256 }) => sha256);
}

/** The SHA-256 of each that is weak, has expired or soon will, in the keystores that `principal` sees. */
export async function findAilingPublicRoots(principal: Principal): Promise<string[]> {
  const ending = { OR: [{ notAfter: { lt: inDays(HORIZON_DAYS) } }, { weak: true }] };
  const mozillas = { certificateId: { in: mozillaRoots() }, keystore: visibleKeystores(principal) };
  const [known, lists] = await Promise.all([
    db().entry.groupBy({ by: ["certificateId"], where: { ...mozillas, certificate: ending } }),
    db().entry.groupBy({
      by: ["keystoreId"],
      where: mozillas,
      having: { keystoreId: { _count: { gte: ROOTS_IN_A_PUBLIC_LIST } } },
      orderBy: { keystoreId: "asc" },
      take: MAX_LISTS,
    }),
  ]);
  const others = await rootsBesideMozillas(
    lists.map(({ keystoreId }) => keystoreId),
    ending,
  );
  return [...new Set([...known.flatMap(({ certificateId }) => certificateId ?? []), ...others])];
}
