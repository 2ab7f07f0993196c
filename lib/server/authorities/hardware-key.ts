/** The key of an authority that lies in a PKCS#11 token. Its keystore then holds only certificates. */
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { inField, isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { usualSignature } from "@/lib/pki/issuing/pipeline";
import { signatureAlgorithmFor } from "@/lib/pki/x509/signature";
import type { Signer } from "@/lib/pki/x509/signer";
import { isOutage } from "@/lib/pkcs11/errors";
import { findPrivateKey } from "@/lib/pkcs11/keys";
import type { TokenSession } from "@/lib/pkcs11/session";
import { tokenSigner } from "@/lib/pkcs11/signer";
import type { Principal } from "../access/principal";
import { cached, dropCached } from "../base/cache";
import { toBuffer } from "../base/db";
import { runtime } from "../base/runtime";
import { logInAs, openTokenOfKey, startingModule } from "../hardware/connect";
import { TokenLink } from "../hardware/link";
import { recordTokenHealth } from "../hardware/outages";
import {
  logInWithSealedPin,
  requireHardwareToken,
  requirePinNotRefused,
} from "../hardware/sealed-pin";
import { type Authority, authorityChain, requireAuthority } from "./record";

export type HardwareAuthority = Authority & { hardwareTokenId: string; hardwareKeyId: string };

export function isInHardware(authority: Authority): authority is HardwareAuthority {
  return authority.hardwareTokenId !== null;
}

/** Longer than the gap between two checks, so that an online authority logs in once. */
const ONLINE_IDLE_MS = 5 * 60_000;
/** Long enough for the signatures of one request. */
const TYPED_IDLE_MS = 250;

/** SoftHSM rewrites a token's file at each login, and a module that starts just then does not see the token. */
const SECOND_LOOK_MS = 250;

async function findToken(authority: HardwareAuthority): Promise<TokenSession> {
  const token = await requireHardwareToken(authority.hardwareTokenId);
  const [{ der }] = authorityChain(await requireAuthority(authority.id));
  const look = (): Promise<TokenSession> =>
    startingModule((pkcs11) => openTokenOfKey(pkcs11, token, der));
  return look().catch(async (error: unknown) => {
    if (!isKeyloftError(error, "unavailable")) throw error;
    await sleep(SECOND_LOOK_MS);
    return look();
  });
}

async function connect(
  authority: HardwareAuthority,
  logIn: (session: TokenSession) => Promise<void>,
): Promise<TokenSession> {
  const session = await findToken(authority);
  try {
    await logIn(session);
    return session;
  } catch (error) {
    session.pkcs11.close();
    throw error;
  }
}

interface OnlineLink {
  readonly sealedPin: Buffer;
  readonly link: TokenLink;
  /** What this process last recorded, so that a signature need not ask the database. */
  recorded?: { readonly reason: string | undefined };
}

const cacheKey = ({ id }: Authority): string => `token link ${id}`;

export function closeTokenLink(authority: Authority): void {
  (runtime().cache.get(cacheKey(authority)) as OnlineLink | undefined)?.link.close();
  dropCached(cacheKey(authority));
}

function onlineLink(authority: HardwareAuthority): OnlineLink {
  const { id, hardwareTokenId } = authority;
  const sealedPin = toBuffer(authority.sealedKey as Uint8Array);
  const make = (): OnlineLink => ({
    sealedPin,
    link: new TokenLink(async () => {
      requirePinNotRefused(await requireHardwareToken(hardwareTokenId));
      return connect(authority, (session) => logInWithSealedPin(session, hardwareTokenId, id));
    }, ONLINE_IDLE_MS),
  });
  if (!cached(cacheKey(authority), make).sealedPin.equals(sealedPin)) closeTokenLink(authority);
  return cached(cacheKey(authority), make);
}

/** Runs `work` in a session with the authority's token. */
export type TokenAccess = Pick<TokenLink, "use">;

/** With the sealed PIN. Whatever is done through it also tells whether the token is working. */
export function onlineTokenAccess(authority: HardwareAuthority): TokenAccess {
  return {
    async use(work) {
      const online = onlineLink(authority);
      const record = async (reason: string | undefined): Promise<void> => {
        if (online.recorded && online.recorded.reason === reason) return;
        online.recorded = { reason };
        await recordTokenHealth(authority.id, reason);
      };
      const result = await online.link.use(work).catch(async (error: unknown) => {
        if (isOutage(error)) await record(error.message);
        throw error;
      });
      await record(undefined);
      return result;
    },
  };
}

/** With a PIN that was just given, which is tried before this returns. */
export async function typedTokenAccess(
  principal: Principal,
  authority: HardwareAuthority,
  pin: string | undefined,
): Promise<TokenAccess> {
  const field = "keystorePassword";
  if (pin === undefined) {
    const { label } = await requireHardwareToken(authority.hardwareTokenId);
    const message = `The key of ${authority.name} is in the token "${visible(label)}". Give its PIN.`;
    throw new KeyloftError("keystore-locked", message, { field });
  }
  const link = new TokenLink(
    () => connect(authority, (session) => inField(field, () => logInAs(principal, session, pin))),
    TYPED_IDLE_MS,
  );
  await link.use((session) => findPrivateKey(session, Buffer.from(authority.hardwareKeyId, "hex")));
  return link;
}

export function hardwareSigner(authority: HardwareAuthority, access: TokenAccess): Signer {
  const [{ spki }] = authorityChain(authority);
  const keyId = Buffer.from(authority.hardwareKeyId, "hex");
  return {
    publicKey: spki,
    sign: (bytes, algorithm) =>
      access.use(async (session) =>
        tokenSigner(session, await findPrivateKey(session, keyId), spki).sign(bytes, algorithm),
      ),
  };
}

/** Signs bytes that are no certificate, CRL or answer, to see that the key is there and is the right one. */
export async function proveSigner(signer: Signer): Promise<void> {
  const { publicKey } = signer;
  const bytes = Buffer.from(`Keyloft key check ${randomBytes(16).toString("hex")}`);
  await signer.sign(bytes, signatureAlgorithmFor(publicKey, usualSignature(publicKey)));
}

/** Records whether an online authority's token signs. Another instance may have recorded otherwise. */
export async function checkHardwareKey(authority: HardwareAuthority): Promise<void> {
  const online = onlineLink(authority);
  let reason: string | undefined;
  try {
    await proveSigner(hardwareSigner(authority, online.link));
  } catch (error) {
    if (!isKeyloftError(error)) throw error;
    reason = error.message;
  }
  online.recorded = { reason };
  await recordTokenHealth(authority.id, reason);
}
