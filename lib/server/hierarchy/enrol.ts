import { KeyloftError } from "@/lib/pki/error";
import { fingerprint } from "@/lib/pki/fingerprint";
import { softwareSigner } from "@/lib/pki/signer";
import { type Chain, chainColumns, markRevokedAuthorities, signsCrls } from "../authorities/record";
import { sealKey } from "../authorities/signer";
import { db, toBytes, type Transaction } from "../base/db";
import { certificateRow, storeCertificates } from "../certificates/store";
import { storeNextCrl } from "../revocation/crl";

/** An offline authority needs a person for each CRL, so its lists last much longer. */
export const CRL_DAYS = { online: 7, offline: 180 };

export interface NewAuthority {
  readonly id: string;
  readonly name: string;
  readonly keystoreId: string;
  readonly chain: Chain;
  readonly pkcs8: Buffer;
  readonly online: boolean;
  /** Its request to an outside root. `chain` then holds a self-signed placeholder. */
  readonly request?: Buffer;
}

/** Writes an authority inside a transaction. `beforeCrl` may add to its first CRL. */
export async function enrol(
  tx: Transaction,
  authority: NewAuthority,
  beforeCrl?: (tx: Transaction) => Promise<unknown>,
): Promise<void> {
  const { id, name, keystoreId, chain, pkcs8, online, request } = authority;
  const publicKeySha256 = fingerprint(chain[0].spki);
  const twin = await db().authority.findUnique({
    where: { publicKeySha256 },
    select: { name: true },
  });
  if (twin)
    throw new KeyloftError("already-exists", `This key is the authority ${twin.name} already.`, {
      field: "alias",
    });
  await storeCertificates(tx, [certificateRow(chain[0])]);
  await tx.authority.createMany({
    data: {
      id,
      name,
      keystoreId,
      publicKeySha256,
      ...chainColumns(chain),
      request: request && toBytes(request),
      sealedKey: online ? sealKey(publicKeySha256, pkcs8) : null,
      crlDays: online ? CRL_DAYS.online : CRL_DAYS.offline,
    },
  });
  await markRevokedAuthorities(tx);
  await beforeCrl?.(tx);
  if (!request && signsCrls(chain[0])) await storeNextCrl(tx, id, softwareSigner(pkcs8));
}
