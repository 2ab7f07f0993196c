import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { toPem } from "@/lib/pki/base/pem";
import { readCertificates } from "@/lib/pki/input/read";
import { verifySignature } from "@/lib/pki/x509/signature";
import { CA_PASSWORD, hierarchy, publishedCrl } from "@/testing/authorities";
import { freshSettings } from "@/testing/database";
import {
  certifyAuthority,
  createAuthority,
  issueCertificate,
  publishCrl,
  restoreBackup,
  revokeCertificate,
  takeOffline,
  takeOnline,
} from "@/testing/edge";
import { auditEvents, openServices, signedIn } from "@/testing/services";
import { missingSoftHsm, PIN, softHsm } from "@/testing/softhsm";
import { keytool, missing, openssl, run, scratchFolder } from "@/testing/tools";
import { COMMAND_LINE } from "../access/principal";
import { describeAuthority } from "../authorities/catalog";
import { checkHardwareKeys } from "../authorities/jobs";
import { db, transaction } from "../base/db";
import { readConfig } from "../base/environment/config";
import { closeRuntime } from "../base/open";
import {
  adoptFromToken,
  listConnectedTokens,
  tokenAdoptionInput,
} from "../hierarchy/adopt-from-token";
import { createBackup } from "../operations/backup/backup";
import { rotateMasterKey } from "../operations/rotate-master-key";
import { authorityRenewalInput, renewAuthority } from "../renewal/renew-authority";
import { refreshCrls } from "../revocation/jobs";
import { WIRING } from "../start";

describe.skipIf(missingSoftHsm() || missing("keytool", "openssl"))(
  "an authority in a token",
  () => {
    let hsm, settings, modules, admin;

    async function open(more = {}) {
      const startPkcs11Module = async (asked) => {
        modules.push(await WIRING.startPkcs11Module(asked));
        return modules.at(-1);
      };
      await openServices({ ...settings, ...more }, { ...WIRING, startPkcs11Module });
    }
    const endSessions = () => modules.forEach((one) => one.close());
    async function restart(more = {}) {
      endSessions();
      await closeRuntime();
      await open(more);
    }

    beforeEach(async () => {
      [hsm, modules] = [softHsm(), []];
      for (const [name, value] of Object.entries(hsm.env)) vi.stubEnv(name, value);
      settings = { ...(await freshSettings()), KEYLOFT_PKCS11_MODULE: hsm.spy };
      await open();
      admin = await signedIn("admin");
    });
    afterEach(async () => {
      endSessions();
      vi.unstubAllEnvs();
      await closeRuntime();
    });

    const IN_TOKEN = { password: undefined, token: "vault", pin: PIN };
    const createRoot = (fields = {}) =>
      createAuthority(admin, { kind: "root", name: "Root", online: true, ...IN_TOKEN, ...fields });
    const issueFrom = (authorityId, fields = {}) =>
      issueCertificate(admin, { authorityId, names: "app.corp.test", ...fields });
    const adopt = (fields) =>
      adoptFromToken(admin, tokenAdoptionInput.parse({ token: "vault", pin: PIN, ...fields }));
    const inToken = (line, options = {}) =>
      keytool(`${line} ${hsm.keytoolFlags} -storepass ${PIN}`.split(" "), options);
    const alerts = async () => (await db().alert.findMany()).map(({ title }) => title);
    const chainOf = async (id) => (await describeAuthority(admin, id)).chain;

    test.each(["ec-p-521", "rsa-2048"])(
      "has a %s key that cannot be extracted, and issues and revokes",
      async (key) => {
        const { id, operator, issue } = await hierarchy({ ...IN_TOKEN, key });
        const issued = await issue();
        expect(await revokeCertificate(operator, { id: issued.id })).toEqual({
          crlPublished: true,
        });
        const [own, root] = await chainOf(id);
        const signed = [issued.parsed, await publishedCrl(id)];
        expect(signed.map((one) => verifySignature(one, own.spki))).toEqual([true, true]);
        expect(verifySignature(own, root.spki)).toBe(true);
        const access = hsm.tool(["-O", "--type", "privkey"]).match(/Access:.*/g);
        expect(access).toEqual(
          Array(2).fill("Access:     sensitive, always sensitive, never extractable, local"),
        );
        expect(await db().entry.count({ where: { kind: "private-key" } })).toBe(0);
        expect(JSON.stringify(await auditEvents())).not.toContain(PIN);
      },
    );

    test("needs the PIN while offline, though its neighbour is logged in, and tries a wrong one once", async () => {
      const { rootId, issue } = await hierarchy(IN_TOKEN);
      await issue();
      const publish = (keystorePassword) => publishCrl(admin, { id: rootId, keystorePassword });
      const field = "keystorePassword";
      await expect(publish(undefined)).rejects.toMatchObject({ code: "keystore-locked", field });
      await expect(publish("not-the-pin")).rejects.toMatchObject({ code: "wrong-password", field });
      expect(hsm.wrongPins()).toBe(1);
      expect(await publish(PIN)).toMatchObject({ number: "2" });

      await takeOnline(admin, { id: rootId, keystorePassword: PIN });
      expect(await publish(undefined)).toMatchObject({ number: "3" });
      await takeOffline(admin, { id: rootId });
      await expect(publish(undefined)).rejects.toMatchObject({ code: "keystore-locked" });
    });

    test("leaves nothing in the token when it cannot be created", async () => {
      const attempts = [
        [{ pin: "not-the-pin" }, "pin"],
        [{ pin: "" }, "pin"],
        [{ token: "other" }, "token"],
        [{ token: "", password: CA_PASSWORD }, "token"],
        [{ password: CA_PASSWORD }, "password"],
        [{ key: "ed25519" }, "key"],
        [{ kind: "hierarchy", days: 36_525, pathLength: 15, country: "nowhere" }, undefined],
      ];
      for (const [fields, field] of attempts)
        await expect(createRoot(fields)).rejects.toMatchObject(field ? { field } : {});
      const { id: parentId } = await createRoot({
        token: "",
        pin: "",
        password: CA_PASSWORD,
        pathLength: 0,
      });
      await expect(createRoot({ kind: "intermediate", name: "Below", parentId })).rejects.toThrow();
      expect([hsm.tool(["-O"]), hsm.wrongPins()]).toEqual(["", 1]);
    });

    test("tries a sealed PIN that has become wrong once in all, until an admin enters the new one", async () => {
      const ids = [];
      for (const name of ["A", "B", "C"]) ids.push((await createRoot({ name })).id);
      hsm.changePin("the-new-pin");
      for (let round = 0; round < 2; round++) {
        await restart();
        const results = await Promise.allSettled([...ids, ...ids].map((id) => issueFrom(id)));
        for (const { reason } of results) expect(reason.message).toMatch(/refused the stored PIN/);
        await checkHardwareKeys();
      }
      expect(hsm.wrongPins()).toBe(1);
      expect((await alerts()).sort()).toEqual(["A cannot sign", "B cannot sign", "C cannot sign"]);
      expect((await describeAuthority(admin, ids[1])).hardware.pinRefused).toBe(true);

      const renewal = { id: ids[0], keystorePassword: "the-new-pin" };
      await expect(takeOnline(await signedIn("operator"), renewal)).rejects.toMatchObject({
        code: "forbidden",
      });
      await takeOnline(admin, renewal);
      for (const id of ids) await issueFrom(id);
      expect([hsm.wrongPins(), await db().hardwareOutage.count()]).toEqual([1, 0]);
    });

    test("does not try the PIN again after a wrong try whose answer was lost", async () => {
      const { id } = await createRoot();
      hsm.changePin("the-new-pin");
      expect(() => hsm.tool(["-O"])).toThrow(/CKR_PIN_INCORRECT/);
      await transaction((tx) => tx.hardwareToken.updateMany({ data: { loginUntil: new Date(0) } }));
      await expect(issueFrom(id)).rejects.toThrow(/refused the stored PIN/);
      expect(hsm.wrongPins()).toBe(0);
    });

    test("alerts once while its token is away, gives no other the PIN, and works when it returns", async () => {
      const { id } = await createRoot();
      const issued = await issueFrom(id);
      hsm.unplug();
      hsm.addToken("vault", "another-pin");
      await checkHardwareKeys();
      expect(await revokeCertificate(admin, { id: issued.id })).toEqual({
        crlPublished: false,
        crlProblem: expect.stringMatching(/The token "vault" is not connected/),
      });
      await refreshCrls();
      expect([await alerts(), hsm.wrongPins()]).toEqual([["Root cannot sign"], 0]);
      expect((await describeAuthority(admin, id)).hardware.problem).toMatch(/not connected/);

      hsm.plugIn();
      await checkHardwareKeys();
      await refreshCrls();
      expect((await publishedCrl(id)).entries).toHaveLength(1);
      expect((await describeAuthority(admin, id)).hardware.problem).toBeUndefined();
    });

    test("signs on after its module has crashed", async () => {
      const { id } = await createRoot();
      await issueFrom(id);
      modules.at(-1).host.kill("SIGKILL");
      await Promise.all([issueFrom(id), issueFrom(id)]);
      expect([await db().issuedCertificate.count(), await alerts()]).toEqual([3, []]);
    });

    test("holds nothing else up while its token hangs", async () => {
      const { id } = await createRoot();
      const other = await hierarchy();
      await restart({ KEYLOFT_PKCS11_TIMEOUT: "2" });
      await issueFrom(id);
      modules.at(-1).host.kill("SIGSTOP");
      const order = [];
      await Promise.all([
        issueFrom(id).catch(({ code }) => order.push(code)),
        other.issue().then(() => order.push("issued elsewhere")),
      ]);
      expect([order, await alerts()]).toEqual([
        ["issued elsewhere", "timeout"],
        ["Root cannot sign"],
      ]);
      await vi.waitFor(() => issueFrom(id), { timeout: 20_000, interval: 500 });
    });

    test("says so when the module hangs as it starts, or is not set", async () => {
      await restart({ KEYLOFT_PKCS11_TIMEOUT: "1" });
      // SoftHSM waits for ever to read its settings from a pipe.
      renameSync(hsm.env.SOFTHSM2_CONF, `${hsm.env.SOFTHSM2_CONF}.away`);
      run("mkfifo", [hsm.env.SOFTHSM2_CONF]);
      expect((await listConnectedTokens(admin)).problem).toMatch(/did not answer/);
      await restart({ KEYLOFT_PKCS11_MODULE: "" });
      await expect(createRoot()).rejects.toThrow(/KEYLOFT_PKCS11_MODULE/);
    });

    test("can be a CA that keytool made, which keytool still uses", async () => {
      const env = { env: hsm.env };
      inToken("-genkeypair -alias Old -keyalg EC -dname CN=Old -ext bc:c -validity 999", env);
      inToken("-genkeypair -alias leaf -keyalg EC -dname CN=leaf", env);
      const { tokens } = await listConnectedTokens(admin);
      expect(tokens).toMatchObject([{ label: "vault", candidates: [{ alias: "Old" }] }]);
      await expect(adopt({ alias: "absent" })).rejects.toThrow(/"Old"/);
      await expect(adopt({ alias: "leaf" })).rejects.toMatchObject({ field: "alias" });
      const { id } = await adopt({ alias: "Old", token: tokens[0].id });
      expect((await issueFrom(id, { keystorePassword: PIN })).serial).toBeTruthy();
      await expect(adopt({ alias: "Old" })).rejects.toMatchObject({ code: "already-exists" });
      expect(inToken("-certreq -alias Old", env)).toContain("REQUEST");
    });

    test("can be a key without a certificate in the token, and takes an outside root's reply", async () => {
      const cwd = scratchFolder();
      const ssl = (line) => openssl(line.split(" "), { cwd });
      ssl(
        "req -x509 -newkey rsa:2048 -nodes -keyout ca.key -subj /CN=Outside -days 999 -out ca.pem",
      );
      ssl("pkey -in ca.key -outform DER -out ca.der");
      const certificate = ssl("x509 -in ca.pem");
      await expect(adopt({ certificate })).rejects.toMatchObject({ field: "certificate" });
      hsm.tool(["--write-object", join(cwd, "ca.der"), "--type", "privkey", "--id", "07"]);
      const adopted = await adopt({ certificate, online: true });
      expect(adopted.warnings.join()).toMatch(/a copy of it may exist/);
      await issueFrom(adopted.id);

      const { id } = await createRoot({ kind: "outside", name: "Below", online: false });
      writeFileSync(join(cwd, "request"), (await describeAuthority(admin, id)).request);
      const text = ssl(
        "x509 -req -in request -CA ca.pem -CAkey ca.key -copy_extensions copy -days 400",
      );
      await expect(certifyAuthority(admin, { id, text })).rejects.toThrow(/Give its PIN/);
      await certifyAuthority(admin, { id, text, keystorePassword: PIN });
      expect((await issueFrom(id, { keystorePassword: PIN })).serial).toBeTruthy();
      const [own] = await chainOf(id);
      const listed = inToken("-list -rfc -alias below", { env: hsm.env }).replaceAll("\r", "");
      expect(listed).toContain(`length: 2\nCertificate[1]:\n${toPem("CERTIFICATE", own.der)}`);
      const { keystore } = await describeAuthority(admin, id);
      expect(await db().entry.count({ where: { keystoreId: keystore.id } })).toBe(2);
    });

    test("is renewed, as a root with its PIN and as an online intermediate", async () => {
      const { id, rootId, issue } = await hierarchy(IN_TOKEN);
      const renew = (fields) => renewAuthority(admin, authorityRenewalInput.parse(fields));
      const wrong = renew({ id, days: 5000, parentPassword: "not-the-pin" });
      await expect(wrong).rejects.toMatchObject({ field: "parentPassword" });
      await renew({ id: rootId, days: 9000, keystorePassword: PIN });
      const { sha256 } = await renew({ id, days: 5000, parentPassword: PIN });
      await issue();
      const chain = await chainOf(id);
      expect([fingerprint(chain[0].der), hsm.wrongPins()]).toEqual([sha256, 1]);
      const listed = inToken("-list -rfc -alias acme-issuing-ca", { env: hsm.env });
      expect(readCertificates(listed).map(({ der }) => der)).toEqual(chain.map(({ der }) => der));
      expect(hsm.tool(["-O", "--type", "cert"]).match(/Certificate Object/g)).toHaveLength(2);
    });

    test("signs after the master key is rotated and a backup is restored", async () => {
      const { id } = await createRoot();
      // With PostgreSQL the key is supplied, and so is its successor.
      const next = settings.KEYLOFT_MASTER_KEY && join(scratchFolder(), "next.key");
      await rotateMasterKey(COMMAND_LINE, next);
      await restart(next && { KEYLOFT_MASTER_KEY: "", KEYLOFT_MASTER_KEY_FILE: next });
      await issueFrom(id);
      const [file, passphrase] = [join(scratchFolder(), "backup"), "a long backup passphrase"];
      await createBackup(COMMAND_LINE, file, passphrase);
      await closeRuntime();
      settings = { ...(await freshSettings()), KEYLOFT_PKCS11_MODULE: hsm.spy };
      await restoreBackup(
        readConfig({ ...settings, KEYLOFT_LOG_LEVEL: "silent" }),
        file,
        passphrase,
      );
      await open();
      admin = await signedIn("admin");
      await issueFrom(id);
      expect(await db().issuedCertificate.count()).toBe(2);
    });
  },
);
