/** What anyone signed in may read about authorities. */
import { toPem } from "@/lib/pki/base/pem";
import { visible } from "@/lib/pki/base/visible-text";
import { basicConstraints, nameConstraints, unlessDamaged } from "@/lib/pki/extensions/read";
import type { KeyAlgorithm } from "@/lib/pki/keys/key-algorithms";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { describeKey } from "@/lib/pki/keys/keys";
import { isSelfIssued } from "@/lib/pki/objects/chain";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { shortName } from "@/lib/pki/x509/name";
import { authorize, visibleAuthorities, visibleKeystores } from "../access/authorize";
import type { Principal } from "../access/principal";
import { db, toBuffer } from "../base/db";
import { unlockedKeystores } from "../keystores/passwords";
import {
  allowedProfiles,
  authorityChain,
  type AuthorityState,
  authorityState,
  type Chain,
  findAuthority,
} from "./record";

export interface PublishedCrl {
  readonly number: string;
  readonly entryCount: number;
  readonly thisUpdate: Date;
  readonly nextUpdate: Date;
}

export interface HardwareView {
  readonly label: string;
  readonly serial: string;
  readonly problem: string | undefined;
  /** The sealed PIN has become wrong. */
  readonly pinRefused: boolean;
}

export interface AuthorityView {
  readonly id: string;
  readonly name: string;
  readonly state: AuthorityState;
  readonly retired: boolean;
  readonly online: boolean;
  /** Whether it signs for this person without being given a password. */
  readonly ready: boolean;
  readonly root: boolean;
  /** The authority here that signed it. */
  readonly parentId: string | undefined;
  readonly issuerName: string;
  readonly sha256: string;
  readonly key: string;
  readonly keyAlgorithm: KeyAlgorithm | undefined;
  readonly notAfter: Date;
  /** Whether its own path length leaves room for an authority below it. */
  readonly signsAuthorities: boolean;
  readonly permittedNames: readonly string[];
  /** Empty when it may issue any. */
  readonly profiles: readonly string[];
  /** Undefined when the keystore is hidden from this person. */
  readonly keystore: { readonly id: string; readonly name: string } | undefined;
  /** The PKCS#11 token that holds its key, and why that cannot sign just now. */
  readonly hardware: HardwareView | undefined;
  readonly crlDays: number;
  readonly crlDropsExpired: boolean;
  /** `stale`: it does not yet show the latest changes. `due`: the next should be signed now. */
  readonly crl: (PublishedCrl & { readonly stale: boolean; readonly due: boolean }) | undefined;
}

const CRL_FACTS = {
  select: { number: true, changes: true, entryCount: true, thisUpdate: true, nextUpdate: true },
};

export async function listAuthorities(principal: Principal): Promise<AuthorityView[]> {
  authorize(principal, "authority.read");
  const rows = await db().authority.findMany({
    where: visibleAuthorities(principal),
    include: { crl: CRL_FACTS, outage: true, certificate: { select: { keyIdentity: true } } },
    orderBy: [{ createdAt: "asc" }, { id: "asc" }],
  });
  const where = { authorities: { some: {} }, ...visibleKeystores(principal) };
  const keystores = await db().keystore.findMany({
    where,
    select: { id: true, name: true, needsPassword: true },
  });
  const unlocked = await unlockedKeystores(principal);
  const tokens = await db().hardwareToken.findMany();
  return rows.map((row) => {
    const { id, name, crlDays, crlDueAt } = row;
    const [own, above] = authorityChain(row);
    const keystore = keystores.find((one) => one.id === row.keystoreId);
    const token = tokens.find((one) => one.id === row.hardwareTokenId);
    const key = describeKey(own.spki);
    const { changes, ...crl } = row.crl ?? {};
    return {
      id,
      name,
      crlDays,
      state: authorityState(row),
      retired: row.retired,
      crlDropsExpired: row.crlDropsExpired === true,
      online: row.sealedKey !== null,
      ready:
        row.sealedKey !== null ||
        (!token &&
          keystore !== undefined &&
          (!keystore.needsPassword || unlocked.has(keystore.id))),
      root: !row.request && isSelfIssued(own),
      parentId:
        above &&
        rows.find(
          (other) => other.id !== id && other.certificate.keyIdentity === keyIdentity(above.spki),
        )?.id,
      issuerName: shortName(own.issuer),
      sha256: row.certificateId,
      key: key.label,
      keyAlgorithm: key.algorithm,
      notAfter: own.notAfter,
      signsAuthorities: unlessDamaged(() => basicConstraints(own))?.pathLength !== 0,
      permittedNames: permittedNames(own),
      profiles: allowedProfiles(row),
      keystore: keystore && { id: keystore.id, name: keystore.name },
      hardware: token && {
        label: visible(token.label),
        serial: visible(token.serial),
        problem: row.outage?.reason,
        pinRefused: token.pinRefused && row.sealedKey !== null,
      },
      crl: row.crl
        ? {
            ...(crl as PublishedCrl),
            stale: changes !== row.crlChanges,
            due: crlDueAt !== null && crlDueAt <= new Date(),
          }
        : undefined,
    };
  });
}

function permittedNames(certificate: Certificate): string[] {
  return (
    unlessDamaged(() => nameConstraints(certificate))?.permitted.map(({ value }) =>
      visible(value),
    ) ?? []
  );
}

export interface AuthorityDetails extends AuthorityView {
  readonly chain: Chain;
  /** As PEM, while it waits for an outside root. */
  readonly request: string | undefined;
}

export async function describeAuthority(
  principal: Principal,
  id: string,
): Promise<AuthorityDetails> {
  const views = await listAuthorities(principal);
  const row = await findAuthority(principal, id);
  const request = row.request ? toPem("CERTIFICATE REQUEST", toBuffer(row.request)) : undefined;
  return {
    ...(views.find((view) => view.id === id) as AuthorityView),
    chain: authorityChain(row),
    request,
  };
}
