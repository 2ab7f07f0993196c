import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { type Crl, crlNumber } from "@/lib/pki/objects/crl";
import type { Signer } from "@/lib/pki/x509/signer";
import { type Chain, chainColumns, markRevokedAuthorities, signsCrls } from "../authorities/record";
import { authoritySigner, sealAuthorityKey } from "../authorities/signer";
import { type PreparedWrite, toBytes } from "../base/db";
import { certificateRow, storeCertificates } from "../certificates/store";
import type { TokenName } from "../hardware/connect";
import { recordHardwareToken, sealPin } from "../hardware/sealed-pin";
import { authorityWithKey } from "../keystores/authority-keys";
import { signCrl, type SignedCrl, storeCrl } from "../revocation/crl";
import { inheritCrl, revocationsIn } from "../revocation/earlier-crl";

/** An offline authority needs a person for each CRL, so its lists last much longer. */
export const CRL_DAYS = { online: 7, offline: 180 };

/** A key in a token that has just accepted `pin`. */
interface HardwareKey {
  readonly token: TokenName;
  readonly id: Buffer;
  readonly pin: string;
  readonly signer: Signer;
}

export type KeyToEnrol =
  | { readonly pkcs8: Buffer; readonly hardware?: undefined }
  | { readonly pkcs8?: undefined; readonly hardware: HardwareKey };

export type NewAuthority = KeyToEnrol & {
  readonly id: string;
  readonly name: string;
  readonly keystoreId: string;
  readonly chain: Chain;
  readonly online: boolean;
  /** Whether its key was generated just now, so that no other file has it. */
  readonly keyConfined: boolean;
  /** Its request to an outside root. `chain` then holds a self-signed placeholder. */
  readonly request?: Buffer;
  /** The last CRL that it signed elsewhere, from which its first one here goes on. */
  readonly earlierCrl?: Crl;
};

function signFirstCrl(
  { chain, pkcs8, hardware, earlierCrl }: NewAuthority,
  days: number,
): Promise<SignedCrl> {
  return signCrl(chain[0], hardware ? hardware.signer : authoritySigner(pkcs8), {
    number: ((earlierCrl && crlNumber(earlierCrl)) ?? 0n) + 1n,
    days,
    revocations: earlierCrl ? revocationsIn(earlierCrl) : [],
  });
}

/** Signs a new authority's first CRL, and returns the write that records both. */
export async function prepareEnrolment(authority: NewAuthority): Promise<PreparedWrite> {
  const { id, name, keystoreId, chain, pkcs8, hardware, online, keyConfined, request, earlierCrl } =
    authority;
  const publicKeySha256 = fingerprint(chain[0].spki);
  const crlDays = online ? CRL_DAYS.online : CRL_DAYS.offline;
  const crl = !request && signsCrls(chain[0]) ? await signFirstCrl(authority, crlDays) : undefined;
  return async (tx) => {
    // One key has one CRL, so it is one authority.
    const twin = await authorityWithKey(chain[0].spki);
    if (twin !== undefined)
      throw new KeyloftError("already-exists", `This key is the authority ${twin} already.`, {
        field: "alias",
      });
    await storeCertificates(tx, [certificateRow(chain[0])]);
    const tokenId = hardware && (await recordHardwareToken(tx, hardware.token));
    await tx.authority.createMany({
      data: {
        id,
        name,
        keystoreId,
        publicKeySha256,
        keyConfined,
        ...chainColumns(chain),
        request: request && toBytes(request),
        sealedKey: online && pkcs8 ? sealAuthorityKey(publicKeySha256, pkcs8) : null,
        hardwareTokenId: tokenId,
        hardwareKeyId: hardware?.id.toString("hex"),
        crlDays,
      },
    });
    if (online && tokenId) await sealPin(tx, { authorityId: id, tokenId, pin: hardware.pin });
    await markRevokedAuthorities(tx);
    if (earlierCrl) await inheritCrl(tx, id, earlierCrl);
    if (crl) await storeCrl(tx, id, crl);
  };
}
