/** What signs with nobody watching: managed keystores, ACME and OCSP, under an authority in a token. */
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { verifySignature } from "@/lib/pki/x509/signature";
import { Pkcs11Module } from "@/lib/pkcs11/module";
import { useAcmeServer } from "@/testing/acme-server";
import { hierarchy } from "@/testing/authorities";
import { takeOffline, takeOnline, uploadKeystore } from "@/testing/edge";
import { PASSWORD } from "@/testing/keystores";
import { opensslRequest, statusOfResponse } from "@/testing/ocsp";
import { ageingKeystore, manageKeystore, renewEntry, storedFile } from "@/testing/renewal";
import { missingSoftHsm, PIN, softHsm, spyModule } from "@/testing/softhsm";
import { missing } from "@/testing/tools";
import { describeAuthority } from "../authorities/catalog";
import { checkHardwareKeys } from "../authorities/jobs";
import { db } from "../base/db";
import { readMetrics } from "../inventory/metrics";
import { renewDueEntries } from "../renewal/unattended";
import { answerOcsp } from "../revocation/ocsp";
import { WIRING } from "../start";

const IN_TOKEN = { password: undefined, token: "vault", pin: PIN };

async function upload(admin, aliases) {
  const file = await ageingKeystore(aliases);
  return (await uploadKeystore(admin, { file, name: aliases[0], password: PASSWORD })).id;
}

async function managed(admin, authorityId, aliases = ["app"]) {
  const id = await upload(admin, aliases);
  await manageKeystore(admin, { id, aliases, authorityId, understood: true });
  return id;
}

describe.skipIf(missingSoftHsm() || missing("pebble-challtestsrv", "openssl"))(
  "under an authority in a token",
  () => {
    const startAcme = useAcmeServer({
      KEYLOFT_PKCS11_MODULE: spyModule(),
      KEYLOFT_PKCS11_TIMEOUT: "120",
    });
    let hsm, starts;
    const modules = () => Promise.all(starts.mock.results.map(({ value }) => value));

    beforeEach(() => {
      hsm = softHsm();
      for (const [name, value] of Object.entries(hsm.env)) vi.stubEnv(name, value);
      starts = vi.spyOn(WIRING, "startPkcs11Module");
    });
    afterEach(async () => {
      for (const one of await modules()) one.close();
      starts.mockRestore();
      vi.unstubAllEnvs();
    });

    test("an entry renews with the PIN while it is offline, and none renews unattended", async () => {
      const { admin, id: authorityId } = await hierarchy(IN_TOKEN);
      await takeOffline(admin, { id: authorityId });
      await expect(managed(admin, authorityId, ["other"])).rejects.toThrow(/is offline/);
      const id = await upload(admin, ["app"]);
      const renew = (keystorePassword) =>
        renewEntry(admin, { id, revision: 1, alias: "app", authorityId, keystorePassword });
      await expect(renew(undefined)).rejects.toThrow(/Give its PIN/);
      await expect(renew("not-the-pin")).rejects.toMatchObject({ field: "keystorePassword" });
      await renew(PIN);
      const [leaf, issuer] = (await storedFile(id)).chains.app;
      expect([verifySignature(leaf, issuer.spki), hsm.wrongPins()]).toEqual([true, 1]);
    });

    test("the schedule and ACME try a changed PIN once, and go on when the new one is entered", async () => {
      const { admin, id, newAccount, obtain } = await startAcme({}, IN_TOKEN);
      const keystoreId = await managed(admin, id);
      const client = await newAccount();
      hsm.changePin("the-new-pin");
      await Promise.all([
        expect(obtain(client)).rejects.toThrow(/refused the stored PIN/),
        renewDueEntries(),
      ]);
      expect((await db().managedEntry.findFirst()).error).toMatch(/refused the stored PIN/);

      await takeOnline(admin, { id, keystorePassword: "the-new-pin" });
      await renewDueEntries();
      const [renewed, issuer] = (await storedFile(keystoreId)).chains.app;
      const signed = [renewed, await obtain(client)];
      expect(signed.map((one) => verifySignature(one, issuer.spki))).toEqual([true, true]);
      expect(hsm.wrongPins()).toBe(1);
    });

    test("due entries share one search for an absent token, and renew as soon as it is back", async () => {
      const { admin, id } = await hierarchy(IN_TOKEN);
      const keystoreId = await managed(admin, id, ["a", "b", "c"]);
      const gauge = async () =>
        /^keyloft_hardware_token_up.* (\d)$/m.exec(await readMetrics(admin));
      hsm.unplug();
      const before = starts.mock.calls.length;
      await renewDueEntries();
      // A search is two looks.
      expect([starts.mock.calls.length - before, (await gauge())[1]]).toEqual([2, "0"]);
      expect(await db().managedEntry.count({ where: { failures: 1 } })).toBe(3);

      hsm.plugIn();
      await checkHardwareKeys();
      await renewDueEntries();
      expect([(await storedFile(keystoreId)).revision, (await gauge())[1]]).toEqual([2, "1"]);
    });

    test("a token that is missed at the first look is no outage", async () => {
      const { issue } = await hierarchy(IN_TOKEN);
      hsm.unplug();
      starts
        .mockImplementationOnce((settings) => Pkcs11Module.start(settings))
        .mockImplementationOnce((settings) => (hsm.plugIn(), Pkcs11Module.start(settings)));
      await issue();
      expect(await db().hardwareOutage.count()).toBe(0);
    });

    test("OCSP clients of a hung token are told to try later, and crowd out no others", async () => {
      async function responder(fields) {
        const { admin, id, issue } = await hierarchy(fields);
        const issuer = certificatesToPem([(await describeAuthority(admin, id)).chain[0].der]);
        const asked = { ...(await issue()), issuer };
        const request = opensslRequest(asked);
        return async () => {
          const answer = await answerOcsp(id, request);
          return typeof answer === "string" ? answer : statusOfResponse(asked, answer.der);
        };
      }
      const [askOther, askToken] = [await responder({ name: "Other" }), await responder(IN_TOKEN)];
      const { host } = (await modules()).at(-1);
      host.kill("SIGSTOP");
      const waiting = Array.from({ length: 500 }, askToken);
      await vi.waitFor(async () => expect(await askOther()).toBe("good"), { timeout: 40_000 });
      hsm.unplug();
      host.kill("SIGKILL");
      expect(new Set(await Promise.all(waiting))).toEqual(new Set(["tryLater"]));
      hsm.plugIn();
      expect(await askToken()).toBe("good");
    });
  },
);
