/** Bags to entries and back, so that Java sees the same entries as Keyloft does. */
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { forEachPaced, mapPaced } from "@/lib/pki/base/pace";
import { checkDerivationWork } from "@/lib/pki/pbe/kdf";
import { Aliases, suggestAlias } from "../core/alias";
import type { Entry, KeyEntry } from "../core/model";
import { openPkcs8, pkcs8Rounds } from "../core/pkcs8-key";
import {
  type Attributes,
  creationDate,
  friendlyName,
  keyIdAt,
  localKeyId,
  withFriendlyName,
  withKeyId,
  withoutAttributes,
  withTrust,
} from "./attributes";
import { type Bag, type CertificateBag, type KeyBag, writeCertificateBag } from "./bags";
import { orderChains } from "./chain-order";
import { CertificatePool, isTrusted } from "./chains";

async function findChains(
  bags: readonly Bag[],
  password: string | undefined,
  roundsSpent: number,
): Promise<Map<Bag, CertificateBag[]>> {
  const keys = bags.filter((bag): bag is KeyBag => bag.kind === "private-key");
  const certificates = bags.filter((bag) => bag.kind === "certificate");
  const chains = new Map<Bag, CertificateBag[]>();
  if (keys.length === 0 || certificates.length === 0) return chains;

  const pool = new CertificatePool(certificates);
  const leaves = new Map(keys.map((key) => [key, pool.leafByKeyId(key)]));
  const unpaired = keys.filter((key) => !leaves.get(key));
  if (password !== undefined) {
    checkDerivationWork(unpaired.reduce((sum, { key }) => sum + pkcs8Rounds(key), roundsSpent));
  }
  for (const bag of unpaired) {
    const readable =
      bag.key.form === "plain" || (password !== undefined && pkcs8Rounds(bag.key) > 0);
    const pkcs8 = readable ? await openPkcs8(bag.key, password ?? "") : undefined;
    leaves.set(bag, pool.leafByContent(bag, pkcs8, keys.length === 1));
  }
  for (const [key, leaf] of leaves) if (leaf) chains.set(key, pool.chainFrom(leaf));
  return chains;
}

/** The attributes that a chain's certificate takes along: not those that belong to another entry. */
function chainAttributes(bag: CertificateBag, position: number): Attributes {
  if (position === 0) return withoutAttributes(bag.attributes, "trust");
  return isTrusted(bag) ? [] : withoutAttributes(bag.attributes, "localKeyId");
}

function copyKey(certificate: Buffer, attributes: Attributes): string {
  return fingerprint(Buffer.concat([certificate, ...attributes]));
}

export async function bagsToEntries(
  bags: readonly Bag[],
  password: string | undefined,
  roundsSpent: number,
): Promise<Entry[]> {
  const chains = await findChains(bags, password, roundsSpent);
  const chained = new Set([...chains.values()].flat());
  const copiesSeen = new Set<string>();
  const noteCopy = ({ certificate, attributes }: CertificateBag): void => {
    copiesSeen.add(copyKey(certificate, attributes)).add(copyKey(certificate, []));
  };
  chained.forEach(noteCopy);
  const leavesNamedAsKey = new Set(
    [...chains].flatMap(([key, [leaf]]) =>
      leaf && friendlyName(leaf.attributes) === friendlyName((key as KeyBag).attributes)
        ? [leaf]
        : [],
    ),
  );
  const isEntry = (bag: Bag): bag is KeyBag | CertificateBag => {
    if (bag.kind !== "certificate") return bag.kind !== "other";
    if (isTrusted(bag)) return !leavesNamedAsKey.has(bag);
    if (chained.has(bag)) return false;
    if (chained.size === 0) return true;
    // Each key's chain may bring a copy of one issuer. It is no entry unless its attributes are new.
    const isRepeat = copiesSeen.has(copyKey(bag.certificate, bag.attributes));
    noteCopy(bag);
    return !isRepeat;
  };
  const shown = (await mapPaced(bags, (bag) => (isEntry(bag) ? [bag] : []))).flat();

  // Entries that Java shows by name take their aliases first, so that a made-up one cannot clash.
  const aliases = new Aliases();
  const hidden = (bag: Bag): boolean => bag.kind === "certificate" && !isTrusted(bag);
  const names = await mapPaced(shown, (bag) => {
    const name = hidden(bag) ? undefined : friendlyName(bag.attributes)?.toLowerCase();
    return name === undefined || aliases.has(name) ? undefined : aliases.takeNearest(name);
  });
  let unnamed = 0;
  const nearestAlias = (bag: KeyBag | CertificateBag): string =>
    aliases.takeNearest(
      friendlyName(bag.attributes)?.toLowerCase() ??
        (bag.kind === "certificate" && hidden(bag)
          ? suggestAlias(bag.certificate)
          : String(++unnamed)),
    );

  return mapPaced(shown, (bag, index): Entry => {
    const alias = names[index] ?? nearestAlias(bag);
    const { attributes } = bag;
    if (bag.kind === "certificate") {
      const { certificate } = bag;
      return {
        kind: "certificate",
        alias,
        createdAt: undefined,
        attributes,
        certificate,
        trusted: isTrusted(bag),
      };
    }
    const common = { alias, createdAt: creationDate(attributes), attributes, key: bag.key };
    if (bag.kind === "secret-key")
      return { ...common, kind: "secret-key", secretType: bag.secretType };
    const chain = chains.get(bag) ?? [];
    return {
      ...common,
      kind: "private-key",
      chain: chain.map(({ certificate }) => certificate),
      chainAttributes: chain.map(chainAttributes),
    };
  });
}

/** Each key keeps its identifier, unless another has it, as after a clone or a merge. */
function assignKeyIds(entries: readonly Entry[]): Map<Entry, string> {
  const keys = entries.filter((entry) => entry.kind !== "certificate");
  const ids = new Map<Entry, string>();
  const used = new Set<string>();
  const assign = (entry: KeyEntry, id: string | undefined): void => {
    if (id === undefined || used.has(id)) return;
    ids.set(entry, id);
    used.add(id);
  };
  for (const entry of keys) assign(entry, localKeyId(entry.attributes ?? []));
  let spare = Date.now();
  for (const entry of keys) {
    if (!ids.has(entry) && entry.createdAt) assign(entry, keyIdAt(entry.createdAt.getTime()));
    while (!ids.has(entry)) assign(entry, keyIdAt(spare++));
  }
  return ids;
}

/**
 * Windows names a key after its container, and shows people the name of its certificate. That name
 * stays until the entry is renamed. A key that came without a name has a number for its alias.
 */
function withLeafName(leaf: Attributes, { alias, attributes = [] }: KeyEntry): Attributes {
  const keyName = friendlyName(attributes)?.toLowerCase();
  const renamed = keyName === undefined ? !/^\d+$/.test(alias) : keyName !== alias.toLowerCase();
  return renamed || friendlyName(leaf) === undefined ? withFriendlyName(leaf, alias) : leaf;
}

/** Certificates come out with every chain first and in order, which OpenSSL and Windows prefer. */
export async function entriesToBags(entries: readonly Entry[]): Promise<{
  keys: KeyBag[];
  certificates: Buffer[];
}> {
  const ids = assignKeyIds(entries);
  const keyIds = new Set(ids.values());
  const keys: KeyBag[] = [];
  const chains: Buffer[] = [];
  const singles: Buffer[] = [];
  const { before, last } = orderChains(entries);
  const plainCopy = (certificate: Buffer): Buffer => writeCertificateBag(certificate, []);
  await forEachPaced(entries, (entry) => {
    const { alias, attributes = [] } = entry;
    if (entry.kind === "certificate") {
      const claimsKey = keyIds.has(localKeyId(attributes) as string);
      const named = withFriendlyName(
        claimsKey ? withoutAttributes(attributes, "localKeyId") : attributes,
        alias,
      );
      singles.push(
        writeCertificateBag(entry.certificate, entry.trusted ? withTrust(named) : named),
      );
      return;
    }
    const id = ids.get(entry) as string;
    keys.push({ ...entry, attributes: withKeyId(withFriendlyName(attributes, alias), id) });
    if (entry.kind === "secret-key") return;
    entry.chain.forEach((certificate, position) => {
      const own = entry.chainAttributes?.[position] ?? [];
      const written = position === 0 ? withKeyId(withLeafName(own, entry), id) : own;
      const rival = certificate.toString("latin1");
      chains.push(...(before.get(rival) ?? []).map(plainCopy));
      before.delete(rival);
      chains.push(writeCertificateBag(certificate, written));
    });
  });
  return { keys, certificates: chains.concat(singles, last.map(plainCopy)) };
}
