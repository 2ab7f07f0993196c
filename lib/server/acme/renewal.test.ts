import { describe, expect, test } from "vitest";
import { DAY_MS } from "@/lib/pki/base/days";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { authorityKeyIdentifier } from "@/lib/pki/extensions/read";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import { publicKeyOf } from "@/lib/pki/keys/keys";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { softwareSigner } from "@/lib/pki/x509/signer";
import { AcmeClient, csrFor, ecKey, rsaKey } from "@/testing/acme-client";
import { moveClock, useAcmeServer } from "@/testing/acme-server";
import { publishedCrl } from "@/testing/authorities";
import { auditEvents } from "@/testing/services";
import { missing } from "@/testing/tools";
import { db } from "../base/db";
import { certificatesInUseFor } from "../certificates/visibility";

const APP = ["app.corp.test"];

function certificateId(certificate: Certificate, padding = "") {
  const serial = Buffer.from(padding + certificate.serial.toString(16), "hex");
  return [authorityKeyIdentifier(certificate).keyId, serial]
    .map((part) => part.toString("base64url"))
    .join(".");
}

const revoke = (client: AcmeClient, { der }: Certificate, reason?: number) =>
  client.post(client.urls.revokeCert, { certificate: der.toString("base64url"), reason });

describe.skipIf(missing("pebble-challtestsrv"))("ACME renewal and revocation", () => {
  const start = useAcmeServer();

  test("an account revokes its own certificate, which the CRL then lists", async () => {
    const { id, newAccount, obtain, issue } = await start();
    const [client, other] = [await newAccount(), await newAccount()];
    const certificate = await obtain(client);
    expect((await revoke(other, certificate)).problem).toBe("unauthorized");
    expect((await revoke(client, (await issue()).parsed)).problem).toBe("unauthorized");
    for (const reason of [2, 6, 7, 8, -1, 1.5])
      expect((await revoke(client, certificate, reason)).problem).toBe("badRevocationReason");
    expect((await revoke(client, certificate, 4)).status).toBe(200);
    expect((await revoke(client, certificate, 4)).problem).toBe("alreadyRevoked");
    expect((await publishedCrl(id)).entries).toMatchObject([{ serial: certificate.serial }]);
    expect(
      (await auditEvents()).find(({ action }) => action === "certificate.revoke"),
    ).toMatchObject({
      via: "acme",
      details: { revocationReason: "superseded" },
    });
  });

  test("another account revokes it only once it has validated all of its names", async () => {
    const { newAccount, obtain, responder } = await start();
    const certificate = await obtain(await newAccount(), [...APP, "www.corp.test"]);
    const other = await newAccount();
    await other.readyOrder(APP, responder);
    await other.order(["www.corp.test"]);
    expect((await revoke(other, certificate)).problem).toBe("unauthorized");
    await other.readyOrder(["www.corp.test"], responder);
    expect((await revoke(other, certificate)).status).toBe(200);
  });

  test("its own key revokes it, and a compromised key is not certified again", async () => {
    const { directory, newAccount, obtain } = await start();
    const [client, key] = [await newAccount(), ecKey()];
    const csr = await csrFor(APP, { key });
    const certificate = await obtain(client, APP, { csr });

    const stranger = await AcmeClient.open(directory);
    const pkcs8 = stranger.key.export({ type: "pkcs8", format: "der" });
    const lookalike = await createCertificate(
      { ...certificate, spki: publicKeyOf(pkcs8), signatureAlgorithm: undefined },
      softwareSigner(pkcs8),
    );
    expect((await revoke(stranger, certificate)).problem).toBe("unauthorized");
    expect((await revoke(stranger, lookalike)).status).toBe(404);

    expect((await revoke(await AcmeClient.open(directory, { key }), certificate, 1)).status).toBe(
      200,
    );
    await expect(obtain(client, APP, { csr })).rejects.toThrow(/badCSR.*compromised/);
  });

  test("renewal information gives a window before two thirds, and a past one after a revocation", async () => {
    const { newAccount, obtain } = await start();
    const client = await newAccount();
    const certificate = await obtain(client);
    const ask = (id: string) => client.send("GET", `${client.urls.renewalInfo}/${id}`);
    const daysIn = (time: string) => (Date.parse(time) - certificate.notBefore.getTime()) / DAY_MS;
    for (const id of [certificateId(certificate), certificateId(certificate, "00")]) {
      const { body, headers } = await ask(id);
      expect(Object.values(body.suggestedWindow).map(daysIn)).toEqual([54, 60]);
      expect(headers["retry-after"]).toBe("21600");
    }
    expect((await ask(certificateId(certificate).replace(/^[^.]+/, "AAAA"))).status).toBe(404);
    expect((await ask("nonsense")).status).toBe(400);
    await revoke(client, certificate);
    const { start: from, end } = (await ask(certificateId(certificate))).body.suggestedWindow;
    expect([Date.parse(from) < Date.parse(end), Date.parse(end) < Date.now()]).toEqual([
      true,
      true,
    ]);
  });

  test("an order replaces only its account's certificate for a shared name, and only once", async () => {
    const { newAccount, obtain } = await start();
    const client = await newAccount();
    const replaces = certificateId(await obtain(client));
    expect((await (await newAccount()).order(APP, { replaces })).problem).toBe("unauthorized");
    expect((await client.order(["db.corp.test"], { replaces })).problem).toBe("malformed");
    expect((await client.order(APP, { replaces: "AAAA.AAAA" })).problem).toBe("malformed");
    const [first, second] = (
      await Promise.all([1, 2].map(() => client.order(APP, { replaces })))
    ).sort((a, b) => a.status - b.status);
    expect(first.body.replaces).toBe(replaces);
    expect(second).toMatchObject({ status: 409, problem: "alreadyReplaced" });
    moveClock(2 * DAY_MS);
    await client.send("HEAD", client.urls.newNonce);
    expect((await client.order(APP, { replaces })).status).toBe(201);
  });

  test("a replaced certificate is no longer in use, and its neighbours still are", async () => {
    const { admin, newAccount, obtain } = await start();
    const client = await newAccount();
    const first = await obtain(client);
    const kept = [
      await obtain(await newAccount()),
      await obtain(client, APP, { csr: await csrFor(APP, { key: rsaKey() }) }),
      await obtain(client, [...APP, "www.corp.test"]),
    ];
    const second = await obtain(client);
    kept.push(await obtain(client, [...APP, "new.corp.test"], { replaces: certificateId(second) }));

    const sha256 = ({ der }: Certificate) => fingerprint(der);
    const used = await db().certificate.findMany({
      where: { ...certificatesInUseFor(admin), isCa: false },
    });
    expect(used.map((row) => row.sha256).sort()).toEqual(kept.map(sha256).sort());
    const ledger = (certificate: Certificate) =>
      db().issuedCertificate.findFirst({ where: { certificateId: sha256(certificate) } });
    const [old, renewed] = [await ledger(first), await ledger(second)];
    expect([old.renewedById, renewed.renewalOfId]).toEqual([renewed.id, old.id]);
  });
});
