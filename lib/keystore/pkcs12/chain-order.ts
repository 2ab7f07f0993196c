/**
 * Steers Java to the intended chains. Where two certificates could be a link's issuer, as after an
 * intermediate is renewed, Java takes the same one for every key in the file. An extra copy of the
 * intended one, before or after its rivals, makes it that one.
 */
import type { Certificate } from "@/lib/pki/x509/certificate";
import type { RelinkedChain } from "../core/codec";
import { certificatesOf, type Entry, type Keystore, type PrivateKeyEntry } from "../core/model";
import { chooseIssuer, IssuerIndex, issuerKeyId } from "./issuers";

interface Link {
  readonly entry: PrivateKeyEntry;
  readonly child: Certificate;
  readonly issuer: Certificate;
}

export interface ChainOrder {
  /** Copies to write before a rival certificate's first bag, by that rival's bytes as Latin-1. */
  readonly before: Map<string, Buffer[]>;
  /** Copies to write after every other certificate. */
  readonly last: readonly Buffer[];
  readonly relinked: RelinkedChain[];
}

function linksOf(entry: PrivateKeyEntry, index: IssuerIndex): Link[] {
  const chain = entry.chain.map((der) => index.parse(der));
  return chain.slice(1).flatMap((issuer, at) => {
    const child = chain[at];
    return child && issuer ? [{ entry, child, issuer }] : [];
  });
}

/** Where links conflict, an issuer that is valid now wins, and then the one that lasts longest. */
function byPreference(links: readonly Link[]): Link[] {
  const now = new Date();
  const isValid = ({ issuer }: Link): number =>
    Number(issuer.notBefore <= now && now <= issuer.notAfter);
  return links.toSorted(
    (a, b) => isValid(b) - isValid(a) || +b.issuer.notAfter - +a.issuer.notAfter,
  );
}

/** The copies that make as many of `links` hold as can. All of them name one issuer. */
function arrangeNamesakes(
  links: readonly Link[],
  namesakes: readonly Certificate[],
): { first: Certificate[]; last: Certificate[] } {
  let copies = { first: [] as Certificate[], last: [] as Certificate[] };
  // Java's choice depends on nothing else in the child, so one link settles all that share its key ID.
  const settled = new Map<string | undefined, Link>();
  for (const link of byPreference(links)) {
    const keyId = issuerKeyId(link.child)?.toString("hex");
    if (settled.has(keyId) || !namesakes.includes(link.issuer)) continue;
    const holdsUnder = ({ first, last }: typeof copies, { child, issuer }: Link): boolean =>
      chooseIssuer(child, [...first, ...namesakes, ...last]) === issuer;
    const alternatives = [
      { ...copies, first: [link.issuer, ...copies.first] },
      { ...copies, last: [...copies.last, link.issuer] },
    ];
    const working = holdsUnder(copies, link)
      ? copies
      : alternatives.find((option) =>
          [link, ...settled.values()].every((one) => holdsUnder(option, one)),
        );
    if (!working) continue;
    copies = working;
    settled.set(keyId, link);
  }
  return copies;
}

export function orderChains(entries: readonly Entry[]): ChainOrder {
  const keys = entries.filter((entry) => entry.kind === "private-key");
  const singles = entries.filter((entry) => entry.kind === "certificate");
  const index = new IssuerIndex([...keys, ...singles].flatMap(certificatesOf));
  const links = keys.flatMap((key) => (key.chain.length > 1 ? linksOf(key, index) : []));
  const holds = ({ child, issuer }: Link): boolean =>
    !index.isSelfSigned(child) && index.findIssuer(child) === issuer;
  if (links.every(holds)) return { before: new Map(), last: [], relinked: [] };

  const groups = new Map<Certificate[], Link[]>();
  for (const link of links) {
    const namesakes = index.namesakes(link.child);
    const group = groups.get(namesakes) ?? [];
    group.push(link);
    groups.set(namesakes, group);
  }

  const before = new Map<string, Buffer[]>();
  const last: Buffer[] = [];
  const actualIssuers = new Map<Link, Certificate | undefined>();
  for (const [namesakes, group] of groups) {
    const copies = arrangeNamesakes(group, namesakes);
    if (namesakes[0] && copies.first.length > 0)
      before.set(
        namesakes[0].der.toString("latin1"),
        copies.first.map(({ der }) => der),
      );
    last.push(...copies.last.map(({ der }) => der));
    const written = [...copies.first, ...namesakes, ...copies.last];
    for (const link of group) {
      const ends = index.isSelfSigned(link.child);
      actualIssuers.set(link, ends ? undefined : chooseIssuer(link.child, written));
    }
  }

  const relinked = new Map<Entry, RelinkedChain>();
  for (const link of links) {
    const { entry, issuer } = link;
    const actual = actualIssuers.get(link);
    if (actual !== issuer && !relinked.has(entry))
      relinked.set(entry, { entry, intended: issuer.der, actual: actual?.der });
  }
  return { before, last, relinked: [...relinked.values()] };
}

export function relinkedChains({ entries }: Keystore): RelinkedChain[] {
  return orderChains(entries).relinked;
}
