/** Renewing from Pebble, which validates against BIND. keytool judges the result. */
import { createHmac, randomBytes, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { updateTxt } from "@/lib/peer/dns/update";
import { hierarchy } from "@/testing/authorities";
import { type Bind, startBind } from "@/testing/bind";
import {
  downloadKeystore,
  renameStoredEntry,
  saveNetworkSettings,
  throughEdge,
  uploadKeystore,
} from "@/testing/edge";
import { KEY_PASSWORD, PASSWORD, scratchFile } from "@/testing/keystores";
import { listen, stopServers } from "@/testing/loopback-servers";
import { type Pebble, startPebble } from "@/testing/pebble";
import { auditEvents, signedIn, useServices } from "@/testing/services";
import { keytool, missing, scratchFolder } from "@/testing/tools";
import * as directories from "../acme/outside/directories";
import { directoryInput } from "../acme/outside/directory-input";
import { byIdInput } from "../authorities/inputs";
import { db, transaction } from "../base/db";
import * as managed from "./managed";
import * as renewing from "./renew-entry";
import { orderDueEntries, renewDueEntries } from "./unattended";

const saveDirectory = throughEdge("directory.save", directoryInput, directories.saveDirectory);
const removeDirectory = throughEdge("directory.remove", byIdInput, directories.removeDirectory);
const testDns = throughEdge("directory.test", directories.dnsTestInput, directories.testDns);
const renewEntry = throughEdge("entry.renew", renewing.renewEntryInput, renewing.renewEntry);
const manageKeystore = throughEdge(
  "keystore.manage",
  managed.managementInput,
  managed.manageKeystore,
);

describe.skipIf(missing("pebble", "/usr/sbin/named", "keytool", "openssl"))(
  "outside directories",
  () => {
    const bindingKey = randomBytes(32).toString("base64url");
    let bind: Bind;
    let pebble: Pebble;
    let placeholder: Buffer;
    useServices();
    beforeAll(async () => {
      bind = await startBind();
      pebble = await startPebble({
        resolver: bind.address,
        badNoncePercent: 25,
        bindings: { corp: bindingKey },
      });
      const file = join(scratchFolder(), "shop.jks");
      const store = [
        "-keystore",
        file,
        "-storetype",
        "JKS",
        "-storepass",
        PASSWORD,
        "-keyalg",
        "EC",
      ];
      keytool([
        "-genkeypair",
        ...store,
        "-alias",
        "web",
        "-dname",
        "CN=shop.example.test",
        "-keypass",
        KEY_PASSWORD,
      ]);
      keytool([
        "-genkeypair",
        ...store,
        "-alias",
        "other",
        "-dname",
        "CN=Other",
        "-keypass",
        PASSWORD,
      ]);
      placeholder = readFileSync(file);
    });
    afterAll(() => (stopServers(), Promise.all([pebble.stop(), bind.stop()])));

    const account = () => ({
      name: "Pebble",
      url: pebble.directory,
      roots: pebble.tlsRoot.pem,
      agreeToTerms: true,
      bindingKeyId: "corp",
      bindingKey,
      waitSeconds: 0,
    });
    const byUpdate = () => ({
      ...account(),
      dnsMethod: "rfc2136",
      dnsServer: bind.address,
      tsigName: "hmac-sha256.",
      tsigSecret: bind.secret,
    });

    async function scene(fields: object = byUpdate()) {
      const [admin, operator] = [await signedIn("admin"), await signedIn("operator")];
      const { id: directoryId, webhookSecret } = await saveDirectory(admin, fields);
      const { id } = await uploadKeystore(admin, {
        file: placeholder,
        name: "Shop",
        password: PASSWORD,
      });
      const passwords = { password: PASSWORD, keyPassword: KEY_PASSWORD };
      return {
        admin,
        operator,
        id,
        directoryId,
        webhookSecret,
        renew: (more: object = {}, who = operator) =>
          renewEntry(who, { id, alias: "web", directoryId, ...passwords, ...more }),
        manage: (more: object = {}) =>
          manageKeystore(admin, {
            id,
            aliases: ["web"],
            directoryId,
            understood: true,
            ...passwords,
            ...more,
          }),
        revision: async () => (await db().keystore.findUnique({ where: { id } })).revision,
        /** The entry's certificate, once keytool has used its key. */
        async leaf() {
          const file = scratchFile(
            (await downloadKeystore(admin, { id, password: PASSWORD })).bytes,
          );
          const entry = ["-keystore", file, "-storepass", PASSWORD, "-alias", "web"];
          keytool(["-certreq", ...entry, "-keypass", KEY_PASSWORD]);
          return new X509Certificate(keytool(["-exportcert", "-rfc", ...entry]));
        },
      };
    }

    const makeDue = () =>
      transaction((tx) =>
        tx.managedEntry.updateMany({ data: { dueAt: new Date(0), nextTryAt: new Date(0) } }),
      );

    /** Passes each change on to BIND, after `onCall`. */
    async function serveDnsHook(onCall: (call: { headers: object; body: string }) => unknown) {
      const key = {
        name: "hmac-sha256",
        algorithm: "hmac-sha256",
        secret: Buffer.from(bind.secret, "base64"),
      } as const;
      const { port } = await listen(
        createServer(async (request, response) => {
          const body = await text(request);
          await onCall({ headers: request.headers, body });
          const { type, data } = JSON.parse(body);
          const server = { address: { host: "127.0.0.1", port: bind.port }, key, connection: {} };
          await updateTxt(server, type.replace("dns.", ""), data);
          response.end();
        }),
      );
      return {
        ...account(),
        dnsMethod: "webhook",
        webhookUrl: `http://127.0.0.1:${port}/private-path`,
      };
    }

    test("an operator renews by hand, for a name, its wildcard and a delegated name", async () => {
      const { renew, leaf, admin } = await scene();
      await renew({
        names: "shop.example.test *.shop.example.test near.example.test",
        newKey: true,
      });
      const { issuer, subjectAltName } = await leaf();
      expect(issuer).toContain("Pebble Intermediate");
      expect(subjectAltName).toBe(
        "DNS:shop.example.test, DNS:*.shop.example.test, DNS:near.example.test",
      );
      expect(await bind.txt("_acme-challenge.shop.example.test")).toEqual([]);
      const events = await auditEvents();
      expect(events.find(({ action }) => action === "entry.renew").details).toMatchObject({
        issuer: "Pebble",
      });
      const readable = JSON.stringify([
        events.map(({ details }) => details),
        await directories.listDirectories(admin),
      ]);
      const stored = Buffer.concat((await db().setting.findMany()).map(({ value }) => value));
      for (const secret of [bind.secret, bindingKey, "accountKey"])
        expect(readable + stored).not.toContain(secret);
    });

    test("a managed entry renews unattended, once, and again when it is next due", async () => {
      const { manage, leaf, revision, admin, directoryId } = await scene();
      await manage();
      await orderDueEntries();
      expect(await revision()).toBe(1);
      await makeDue();
      await Promise.all([orderDueEntries(), orderDueEntries(), renewDueEntries()]);
      const first = await leaf();
      expect([first.subjectAltName, await revision()]).toEqual(["DNS:shop.example.test", 2]);
      const row = await db().managedEntry.findFirst();
      const [start, end] = [Date.parse(first.validFrom), Date.parse(first.validTo)];
      expect(row).toMatchObject({ directoryId, failures: 0 });
      expect((+row.dueAt - start) / (end - start)).toBeCloseTo(2 / 3);

      await manage({ directoryId: undefined, keyPassword: undefined, newKey: true });
      await makeDue();
      await orderDueEntries();
      expect((await leaf()).publicKey.equals(first.publicKey)).toBe(false);
      await expect(removeDirectory(admin, { id: directoryId })).rejects.toThrow(
        '"web" in Shop still renews',
      );
    });

    test("a failure is kept for the entry, and changes no file", async () => {
      const { manage, revision, admin, directoryId } = await scene({
        ...byUpdate(),
        tsigName: "idle",
      });
      await expect(testDns(admin, { id: directoryId, host: "shop.example.test" })).rejects.toThrow(
        "REFUSED",
      );
      await manage();
      await makeDue();
      await orderDueEntries();
      expect(await db().managedEntry.findFirst()).toMatchObject({
        failures: 1,
        error: expect.stringContaining("REFUSED"),
      });
      expect(await revision()).toBe(1);
    });

    test("the webhook is signed, and an edit during the order costs neither change", async () => {
      const calls: { headers: object; body: string }[] = [];
      const shop = await scene(
        await serveDnsHook(async (call) => {
          if (calls.push(call) > 1) return;
          await renameStoredEntry(shop.admin, {
            id: shop.id,
            from: "other",
            alias: "moved",
            password: PASSWORD,
          });
        }),
      );
      await shop.manage();
      await makeDue();
      await orderDueEntries();
      expect((await shop.leaf()).issuer).toContain("Pebble");
      expect((await db().entry.findMany()).map(({ alias }) => alias).sort()).toEqual([
        "moved",
        "web",
      ]);
      expect(calls.map(({ body }) => JSON.parse(body))).toMatchObject(
        ["dns.add", "dns.remove"].map((type) => ({
          type,
          data: { name: "_acme-challenge.shop.example.test" },
        })),
      );
      const key = Buffer.from(shop.webhookSecret.slice("whsec_".length), "base64");
      for (const { headers, body } of calls) {
        const signed = `${headers["webhook-id"]}.${headers["webhook-timestamp"]}.${body}`;
        expect(headers["webhook-signature"]).toBe(
          `v1,${createHmac("sha256", key).update(signed).digest("base64")}`,
        );
      }
      expect(JSON.stringify(await directories.listDirectories(shop.admin))).not.toMatch(
        /whsec_|private-path/,
      );
    });

    test("a managed entry follows a renewal by hand to a directory, and back", async () => {
      const { id: authorityId } = await hierarchy();
      const { renew, manage, directoryId, leaf } = await scene();
      await renew({ directoryId: undefined, authorityId });
      await expect(manage()).rejects.toThrow("renew it from the directory by hand once");
      await manage({ directoryId: undefined });
      await renew();
      await makeDue();
      await orderDueEntries();
      expect(await db().managedEntry.findFirst()).toMatchObject({
        directoryId,
        authorityId: null,
        failures: 0,
      });
      expect((await leaf()).issuer).toContain("Pebble");
      await renew({ directoryId: undefined, authorityId });
      expect(await db().managedEntry.findFirst()).toMatchObject({ directoryId: null, authorityId });
    });

    test("refuses what the admin, the role or ACME does not allow", async () => {
      const { renew, manage, revision, operator, admin } = await scene({
        ...byUpdate(),
        allowedNames: "www.example.test",
      });
      await expect(renew()).rejects.toMatchObject({ code: "forbidden", field: "names" });
      await expect(manage()).rejects.toThrow("has limited the names");
      await expect(renew({ names: "10.0.0.1" })).rejects.toThrow("dns-01 cannot prove 10.0.0.1");
      await expect(renew({ days: 30 })).rejects.toMatchObject({ field: "days" });
      const names = "www.example.test";
      await expect(renew({ names }, await signedIn("viewer"))).rejects.toMatchObject({
        code: "forbidden",
      });
      await expect(saveDirectory(operator, byUpdate())).rejects.toMatchObject({
        code: "forbidden",
      });
      await saveNetworkSettings(admin, { deny: "127.0.0.1" });
      await expect(renew({ names })).rejects.toMatchObject({ code: "address-refused" });
      expect(await revision()).toBe(1);
    });

    test("the address policy holds for the name server and the webhook too", async () => {
      const calls: unknown[] = [];
      const { admin, directoryId } = await scene();
      const hook = await saveDirectory(admin, {
        ...(await serveDnsHook((call) => calls.push(call))),
        name: "Hook",
      });
      await saveNetworkSettings(admin, { deny: "127.0.0.1" });
      for (const id of [directoryId, hook.id])
        await expect(testDns(admin, { id, host: "a.example.test" })).rejects.toMatchObject({
          code: "address-refused",
        });
      expect(calls).toEqual([]);
    });

    test("stores nothing until the directory has an account, and says what is missing", async () => {
      const admin = await signedIn("admin");
      for (const [fields, field, message] of [
        [{ roots: "" }, "url", "private root"],
        [{ roots: "not a certificate" }, "roots", ""],
        [{ url: pebble.directory.replace("/dir", "/nothing") }, "url", "status 404"],
        [{ agreeToTerms: false }, "agreeToTerms", "terms of service"],
        [
          { bindingKeyId: "", bindingKey: "" },
          "bindingKeyId",
          "requires an external account binding",
        ],
        [
          { bindingKey: randomBytes(32).toString("base64") },
          undefined,
          "refused to create the account",
        ],
        [{ tsigSecret: "" }, "tsigSecret", "Enter the key's secret"],
        [{ webhookUrl: "http://127.0.0.1/" }, "webhookUrl", "does not go with rfc2136"],
      ] as const) {
        await expect(saveDirectory(admin, { ...byUpdate(), ...fields })).rejects.toMatchObject({
          field,
          message: expect.stringContaining(message),
        });
      }
      expect(await directories.listDirectories(admin)).toEqual([]);
    });

    test("a change keeps the account and the secret, but gives the secret to no other server", async () => {
      const { admin, directoryId: id, renew } = await scene();
      const unchanged = { ...byUpdate(), id, bindingKeyId: "", bindingKey: "", tsigSecret: "" };
      await saveDirectory(admin, { ...unchanged, name: "Renamed" });
      expect((await renew()).revision).toBe(2);
      await expect(
        saveDirectory(admin, { ...unchanged, dnsServer: "127.0.0.2" }),
      ).rejects.toMatchObject({ field: "tsigSecret" });
      await expect(saveDirectory(admin, { ...byUpdate(), name: "renamed" })).rejects.toMatchObject({
        code: "already-exists",
      });
      await removeDirectory(admin, { id });
      await expect(renew()).rejects.toMatchObject({ code: "not-found" });
    });
  },
);
