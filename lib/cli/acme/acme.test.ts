/** `keyloft acme` against Pebble, which refuses half of all good nonces. keytool and OpenSSL judge. */
import { randomBytes, X509Certificate } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { workspace } from "@/testing/command-line";
import { CA, makeCertificate } from "@/testing/openssl-pki";
import { type NameServer, type Pebble, startNameServer, startPebble } from "@/testing/pebble";
import { missing } from "@/testing/tools";

describe.skipIf(missing("pebble", "pebble-challtestsrv", "keytool", "openssl"))(
  "keyloft acme",
  () => {
    const bindingKey = randomBytes(32).toString("base64url");
    let dns: NameServer;
    let pebble: Pebble;
    let pebbleWithBinding: Pebble;
    beforeAll(async () => {
      dns = await startNameServer();
      const common = { resolver: dns.address, badNoncePercent: 50 };
      pebble = await startPebble(common);
      pebbleWithBinding = await startPebble({
        ...common,
        reusePercent: 100,
        bindings: { shop: bindingKey },
      });
    });
    afterAll(() => Promise.all([pebble, pebbleWithBinding, dns].map((server) => server.stop())));

    const listening = ({ httpPort }: Pebble) => `--http-address 127.0.0.1 --http-port ${httpPort}`;
    const EXEC = "--exec 'echo ran >>reloads'";

    function host(keystore = "shop.p12") {
      const space = workspace({ KEYLOFT_STOREPASS: "secret-1" });
      const store = `-keystore ${keystore} -storepass secret-1`;
      const path = (name: string) => join(space.folder, name);
      return {
        ...space,
        store,
        path,
        acme: (
          flags: string,
          {
            server = pebble,
            answer = listening(server),
            env = "",
          }: { server?: Pebble; answer?: string; env?: string } = {},
        ) =>
          space.runBeside(
            `${env} keytool acme --directory ${server.directory} --ca-file ${server.tlsRoot.file} --keystore ${keystore} --alias web ${answer} ${flags}`,
          ),
        leaf: () => new X509Certificate(space.must(`keytool -exportcert -rfc -alias web ${store}`)),
        reloads: () => (existsSync(path("reloads")) ? space.read("reloads").length / 4 : 0),
        /** An entry from some other authority, with its first and last day. */
        seed(days: [number, number]) {
          const issuer = makeCertificate("Earlier CA", { extensions: CA, days: [-200, 200] });
          const extensions = "subjectAltName=DNS:shop.test";
          const { file, keyFile } = makeCertificate("shop.test", { issuer, extensions, days });
          space.must(
            `openssl pkcs12 -export -in ${file} -inkey ${keyFile} -name web -out ${keystore} -passout pass:secret-1`,
          );
        },
      };
    }
    const SHOP = "--names shop.test --agree-tos";
    const succeeded = (text: string) => ({
      status: 0,
      stderr: "",
      stdout: expect.stringContaining(text),
    });
    const failed = (text: string) => ({
      status: 1,
      stdout: "",
      stderr: expect.stringContaining(text),
    });

    test("enrols into a new keystore, then does nothing until the names change", async () => {
      const shop = host();
      const flags = `--names 'shop.test, WWW.shop.test, 127.0.0.1' --agree-tos ${EXEC}`;
      expect(await shop.acme(flags)).toEqual(succeeded("it had none"));
      const listing = shop.must(`keytool -list -v ${shop.store}`, "keytool");
      expect(listing).toMatch(
        /PKCS12[^]*PrivateKeyEntry[^]*length: 2[^]*Issuer: CN=Pebble Intermediate/,
      );
      expect(shop.leaf().subjectAltName).toBe(
        "DNS:shop.test, DNS:www.shop.test, IP Address:127.0.0.1",
      );
      shop.write("root.pem", pebble.issuingRootPem);
      shop.must(`openssl pkcs12 -in shop.p12 -passin pass:secret-1 -nokeys -out chain.pem
      openssl verify -CAfile root.pem -untrusted chain.pem chain.pem`);
      const keyFiles = readdirSync(shop.folder).filter((name) => name.endsWith(".key"));
      expect(
        [...keyFiles, "shop.p12"].map((name) => statSync(shop.path(name)).mode & 0o777),
      ).toEqual([0o600, 0o600]);

      const [bytes, first] = [shop.read("shop.p12"), shop.leaf()];
      expect(await shop.acme(flags)).toEqual(succeeded("is not due"));
      expect([shop.read("shop.p12"), shop.reloads()]).toEqual([bytes, 1]);

      expect(await shop.acme(`${SHOP} ${EXEC}`)).toEqual(succeeded("the names changed"));
      expect([shop.leaf().subjectAltName, shop.reloads()]).toEqual(["DNS:shop.test", 2]);
      expect(shop.leaf().publicKey.equals(first.publicKey)).toBe(false);
    });

    test("replaces a placeholder in a JKS file, and keeps its key password, mode and neighbours", async () => {
      const shop = host("shop.jks");
      shop.must(`keytool -genkeypair -alias web -keyalg RSA -keysize 2048 -dname CN=shop.test -ext san=dns:shop.test -keypass own-secret -storetype JKS ${shop.store}
      keytool -genkeypair -alias other -keyalg EC -dname CN=other -keypass other-secret ${shop.store}
      chmod 640 shop.jks`);
      const other = () => shop.must(`keytool -list -rfc -alias other ${shop.store}`);
      const before = other();
      expect(await shop.acme(SHOP)).toEqual(failed("Set KEYLOFT_KEYPASS"));
      expect(await shop.acme(SHOP, { env: "KEYLOFT_KEYPASS=own-secret" })).toEqual(
        succeeded("self-signed"),
      );
      expect([other(), statSync(shop.path("shop.jks")).mode & 0o777]).toEqual([before, 0o640]);
      expect(shop.leaf().publicKey.asymmetricKeyType).toBe("rsa");
      shop.must(
        `keytool -certreq -alias web -keypass own-secret ${shop.store}
      keytool -certreq -alias other -keypass other-secret ${shop.store}`,
        "keytool",
      );
    });

    test("is due after two thirds of a certificate's life", async () => {
      const shop = host();
      shop.seed([-59, 31]);
      expect(await shop.acme(SHOP)).toEqual(succeeded("is not due"));
      shop.seed([-61, 29]);
      const { publicKey } = shop.leaf();
      expect(await shop.acme(`${SHOP} --reuse-key`)).toEqual(succeeded("renewal was due"));
      expect([shop.leaf().issuer, shop.leaf().publicKey.equals(publicKey)]).toEqual([
        expect.stringContaining("Pebble"),
        true,
      ]);
    });

    test("two runs at once get one certificate", async () => {
      const shop = host("shop.jceks");
      const results = await Promise.all([1, 2].map(() => shop.acme(`${SHOP} ${EXEC}`)));
      expect(results).toEqual(
        expect.arrayContaining([succeeded("it had none"), succeeded("is not due")]),
      );
      expect(shop.reloads()).toBe(1);
      expect(shop.must(`keytool -list ${shop.store}`)).toContain("Keystore type: JCEKS");
    });

    test("answers through a web root, and leaves it as it was", async () => {
      const shop = host();
      shop.must("mkdir www");
      const modes = new Set<number>();
      const web = createServer(({ url = "" }, response) => {
        const file = shop.path(`www${url}`);
        modes.add(statSync(file).mode & 0o777);
        response.end(readFileSync(file));
      });
      await once(web.listen(pebble.httpPort, "127.0.0.1"), "listening");
      onTestFinished(() => void web.close().closeAllConnections());
      expect(await shop.acme(SHOP)).toEqual(failed("it is in use"));
      expect(await shop.acme(SHOP, { answer: "--webroot www", env: "umask 077;" })).toEqual(
        succeeded("a new"),
      );
      expect([[...modes], readdirSync(shop.path("www"))]).toEqual([[0o644], []]);
    });

    test("proves a name and its wildcard through a hook, which gets no password", async () => {
      const shop = host();
      shop.write(
        "hook",
        `echo "$KEYLOFT_DNS_ACTION $KEYLOFT_DNS_NAME$KEYLOFT_STOREPASS" >>calls
      [ "$KEYLOFT_DNS_ACTION" = add ] && path=set-txt || path=clear-txt
      curl -sf --noproxy '*' -d '{"host":"'$KEYLOFT_DNS_NAME'.","value":"'$KEYLOFT_DNS_VALUE'"}' ${dns.managementUrl}/$path`,
      );
      const flags = "--names '*.shop.test,shop.test' --agree-tos --key ec-p-384";
      expect(await shop.acme(flags, { answer: "--dns-hook 'sh hook'" })).toEqual(
        succeeded("a new"),
      );
      expect(shop.leaf().checkHost("any.shop.test")).toBe("*.shop.test");
      expect(shop.leaf().publicKey.asymmetricKeyDetails?.namedCurve).toBe("secp384r1");
      expect(shop.read("calls").toString()).toBe(
        ["add", "add", "remove", "remove"]
          .map((action) => `${action} _acme-challenge.shop.test\n`)
          .join(""),
      );
    });

    test("registers with a binding once, and renews when the directory changes", async () => {
      const shop = host();
      const server = pebbleWithBinding;
      const bound = (key: string) =>
        shop.acme(`${SHOP} --eab-kid shop --email ops@shop.test`, {
          server,
          env: `KEYLOFT_EAB_KEY=${key}`,
        });
      expect(await shop.acme(SHOP, { server })).toEqual(failed("--eab-kid"));
      expect(await bound(randomBytes(32).toString("base64url"))).toEqual(
        failed("refused to create the account"),
      );
      expect(await bound(bindingKey)).toEqual(succeeded("a new"));
      expect(
        await shop.acme("--names shop.test --force --email new@shop.test", { server }),
      ).toEqual(succeeded("--force"));
      expect(await shop.acme(SHOP)).toEqual(succeeded("the directory changed"));
    });

    test.each([
      ["could not validate shop.test by dns-01", SHOP, { answer: "--dns-hook true" }],
      ["exited with 3 when asked to add", SHOP, { answer: "--dns-hook 'exit 3'" }],
      ["add --agree-tos", "--names shop.test", {}],
      ["does not open shop.p12", SHOP, { env: "KEYLOFT_STOREPASS=mistyped" }],
      ["Set KEYLOFT_STOREPASS", SHOP, { env: "unset KEYLOFT_STOREPASS;" }],
      ["A wildcard needs dns-01", "--names '*.shop.test' --agree-tos", {}],
      ["Leave out Email", "--names ops@shop.test", {}],
      ["is a PKCS#12 keystore", `${SHOP} --storetype JKS`, {}],
      ["Choose one way", `${SHOP} --webroot .`, {}],
      ["goes with --dns-hook", `${SHOP} --dns-wait 5`, {}],
    ])("a failure leaves the file as it was: %s", async (message, flags, settings) => {
      const shop = host();
      shop.seed([-80, 10]);
      const before = shop.read("shop.p12");
      expect(await shop.acme(`${flags} ${EXEC}`, settings)).toEqual(failed(message));
      expect([shop.read("shop.p12"), shop.reloads()]).toEqual([before, 0]);
    });

    test("trusts no other root, which matters only once there is something to do", async () => {
      const shop = host();
      const server = { ...pebble, tlsRoot: makeCertificate("Other", { extensions: CA }) };
      expect(await shop.acme(SHOP, { server })).toEqual(failed("give that with --ca-file"));
      expect(existsSync(shop.path("shop.p12"))).toBe(false);
      shop.seed([-1, 89]);
      expect(await shop.acme(SHOP, { server })).toMatchObject({
        status: 0,
        stderr: expect.stringContaining("could not be asked"),
      });
    });

    test("does not replace an authority's key", async () => {
      const shop = host();
      shop.must(`keytool -genkeypair -alias web -keyalg EC -dname CN=Root -ext bc:c ${shop.store}`);
      expect(await shop.acme(SHOP)).toEqual(failed("an authority's key"));
    });
  },
);
