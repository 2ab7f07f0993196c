import { setTimeout } from "node:timers/promises";
import { afterEach, beforeEach, expect, it } from "vitest";
import { generateKeyPair } from "@/lib/pki/keys/keys";
import { crlNumber } from "@/lib/pki/objects/crl";
import { signatureAlgorithmFor, verifySignature } from "@/lib/pki/x509/signature";
import { softwareSigner } from "@/lib/pki/x509/signer";
import { CA_PASSWORD, hierarchy, publishedCrl } from "@/testing/authorities";
import { freshSettings } from "@/testing/database";
import {
  createAuthority,
  publishCrl,
  revokeCertificate,
  saveProfile,
  takeOffline,
} from "@/testing/edge";
import { openServices } from "@/testing/services";
import { db, transaction } from "../base/db";
import { closeRuntime } from "../base/open";
import { runtime } from "../base/runtime";
import { WIRING } from "../start";
import { describeAuthority } from "./catalog";
import { authoritySigner } from "./signer";

/** What happens while each signature is being made. */
let duringSignature;

function slowSigner(pkcs8) {
  const { publicKey, sign } = softwareSigner(pkcs8);
  return { publicKey, sign: async (...args) => (await duringSignature(), sign(...args)) };
}

beforeEach(async () => {
  duringSignature = async () => {};
  await openServices(await freshSettings(), { ...WIRING, signerFor: slowSigner });
});
afterEach(closeRuntime);

it("lets other writes through while a signer takes two seconds to issue, revoke and create", async () => {
  const { admin, operator, id, issue } = await hierarchy();
  let [signing, signatures] = [0, 0];
  duringSignature = async () => {
    const profile = (n) => ({ name: `Profile ${signatures}.${n}`, kind: "tls-server" });
    signatures++;
    signing++;
    // The signature is not ready until these are, so one that waited for it would never end.
    const writes = async () => {
      for (let n = 0; n < 10; n++) await saveProfile(admin, profile(n));
    };
    await Promise.all([setTimeout(2000), writes()]);
    signing--;
  };
  const issued = await issue();
  expect(await revokeCertificate(operator, { id: issued.id })).toEqual({ crlPublished: true });
  const root = await createAuthority(admin, { kind: "root", name: "Slow", password: CA_PASSWORD });

  // The certificate and its CRL, then the root and its first CRL.
  expect([signing, signatures, await db().profile.count()]).toEqual([0, 4, 40]);
  expect((await publishedCrl(id)).entries.map(({ serial }) => serial)).toEqual([
    issued.parsed.serial,
  ]);
  const [{ spki }] = (await describeAuthority(admin, root.id)).chain;
  expect(verifySignature(await publishedCrl(root.id), spki)).toBe(true);
});

it("refuses to sign under the write lock", async () => {
  const signer = authoritySigner((await generateKeyPair({ algorithm: "EC" })).pkcs8);
  const sign = async () => signer.sign(Buffer.from("x"), signatureAlgorithmFor(signer.publicKey));
  await expect(transaction(sign)).rejects.toThrow("before the transaction");
});

it("signs again when a revocation or another instance's CRL lands meanwhile", async () => {
  const { operator, id, issue } = await hierarchy();
  const issued = await issue();
  const meanwhile = [
    () => db().authority.update({ where: { id }, data: { crlNumber: "9" } }),
    async () => {
      await db().issuedCertificate.update({
        where: { id: issued.id },
        data: { revokedAt: new Date(), reason: "superseded" },
      });
      await db().authority.update({ where: { id }, data: { crlChanges: { increment: 1 } } });
    },
  ];
  duringSignature = () => meanwhile.shift()?.();
  expect(await publishCrl(operator, { id })).toMatchObject({ number: "10", entryCount: 1 });
  expect(crlNumber(await publishedCrl(id))).toBe(10n);
});

it("publishes what it has under a stream of changes, and stays due", async () => {
  const { admin, operator, id } = await hierarchy();
  duringSignature = () =>
    db().authority.update({ where: { id }, data: { crlChanges: { increment: 1 } } });
  await publishCrl(operator, { id });
  expect((await describeAuthority(admin, id)).crl).toMatchObject({
    number: "2",
    stale: true,
    due: true,
  });
});

it("keeps no key loaded once its authority is offline", async () => {
  const { admin, id, issue } = await hierarchy();
  await issue();
  const loaded = () => [...runtime().cache.keys()].filter((key) => key.startsWith("signer"));
  expect(loaded()).toHaveLength(1);
  await takeOffline(admin, { id });
  expect(loaded()).toEqual([]);
});
