/** Harmony's commands and Keyloft's own. */
import { connect } from "node:net";
import { afterEach, describe, expect, test } from "vitest";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { workspace } from "@/testing/command-line";
import { identity, serveSmtp, serveTcp, serveTls, stopServers } from "@/testing/loopback-servers";
import { makeCrl, makeHierarchy } from "@/testing/openssl-pki";
import { missing } from "@/testing/tools";

const STORE = "-keystore a.p12 -storepass:env PASS";

afterEach(stopServers);

describe.skipIf(missing("openssl", "keytool"))("beyond the JDK's keytool", () => {
  function withHierarchy() {
    const [space, hierarchy] = [workspace(), makeHierarchy()];
    for (const [name, { pem }] of Object.entries(hierarchy)) space.write(`${name}.pem`, pem);
    space.write("leaf.key", hierarchy.leaf.key);
    return { ...space, ...hierarchy };
  }

  test("-verify and -checkcrl answer with their exit status", () => {
    const { must, run, write, root, intermediate, leaf } = withHierarchy();
    write("root.crl", makeCrl(root));
    write("clean.crl", makeCrl(intermediate));
    write("revoking.crl", makeCrl(intermediate, { revoked: [[leaf, "keyCompromise"]] }));
    must(`keytool -importcert ${STORE} -file root.pem -noprompt`);
    const verify = `keytool -verify -file leaf.pem ${STORE}`;
    const whole = `${verify} -untrusted intermediate.pem`;
    const cases: [string, number, RegExp][] = [
      [`${whole} -hostname localhost -purpose serverAuth`, 0, /\[3\] CN=Test Root \(trusted\)/],
      [`cat leaf.pem intermediate.pem | keytool -verify ${STORE}`, 0, /is valid/],
      [verify, 1, /Test Issuing CA/],
      [`${whole} -hostname other.test`, 1, /other\.test/],
      [`${whole} -hostname ''`, 1, /is empty/],
      [`${whole} -at 2099-01-01`, 1, /expired/],
      [`${whole} -crlfile clean.crl`, 1, /Test Issuing CA/],
      [`${whole} -crlfile clean.crl -crlfile root.crl`, 0, /is valid/],
      [`${whole} -crlfile revoking.crl -crlfile root.crl`, 1, /revoked/],
      [
        `keytool -verify -file intermediate.pem -trustcacerts -cacerts a.p12 -cacertspass:env PASS`,
        0,
        /is valid/,
      ],
      ["keytool -checkcrl -file leaf.pem -crlfile clean.crl", 0, /not revoked/],
      ["keytool -checkcrl -file leaf.pem -crlfile revoking.crl", 1, /Key compromised/],
      ["keytool -checkcrl -file leaf.pem -crlfile root.crl", 1, /No CRL given is from/],
    ];
    for (const [script, status, text] of cases)
      expect(run(script), script).toMatchObject({ status, stdout: expect.stringMatching(text) });
  });

  test("a PEM key goes in with its chain in any order, and comes out again", () => {
    const { must } = withHierarchy();
    must(`openssl pkey -in leaf.key -aes256 -passout pass:key-secret -out locked.key
      cat root.pem leaf.pem intermediate.pem > chain.pem
      keytool -importkey ${STORE} -file locked.key -srckeypass key-secret -certfile chain.pem
      keytool -exportkey ${STORE} -destkeypass other-secret | openssl pkey -passin pass:other-secret | cmp - leaf.key
      keytool -exportkey ${STORE} -chain | cmp - <(cat leaf.key leaf.pem intermediate.pem root.pem)`);
    expect(
      must(`keytool -certreq ${STORE} > /dev/null; keytool -list -v ${STORE}`, "keytool"),
    ).toContain("Certificate chain length: 3");
  });

  test("a bundle is imported whole, and once", () => {
    const { must, run } = withHierarchy();
    must("cat root.pem intermediate.pem root.pem > bundle.pem");
    expect(run(`keytool -importcert ${STORE} -file bundle.pem -noprompt`).stderr).toContain(
      "Only the first of 3",
    );
    expect(
      run(`echo yes | keytool -importbundle ${STORE} -file bundle.pem -alias Corp`).stderr,
    ).toContain("1 added, 1 already trusted");
    expect(
      must(`keytool -list ${STORE}`, "keytool").match(/^.*?(?=, .*trustedCertEntry)/gm),
    ).toEqual(["corp-test issuing ca", "mykey"]);
  });

  test("certificates that Java does not see are pointed out, and can be trusted", () => {
    const { must, run } = withHierarchy();
    must("openssl pkcs12 -export -nokeys -in root.pem -out a.p12 -passout env:PASS");
    expect(run(`keytool -list ${STORE}`)).toMatchObject({
      stdout: expect.stringContaining("0 entries"),
      stderr: expect.stringContaining("Certificates left out"),
    });
    must(`keytool -importcert ${STORE} -file root.pem -noprompt`);
    expect(run(`keytool -list ${STORE}`)).toMatchObject({
      stdout: expect.stringContaining("1 entry"),
      stderr: "",
    });
  });

  test("-showinfo and -help", () => {
    const { must, run } = workspace();
    expect(must("keytool -showinfo -tls")).toMatch(/TLSv1\.3[^]*TLS_AES_256_GCM_SHA384/);
    expect(run("keytool -help genkey")).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("-groupname"),
    });
  });

  test("Harmony's options and -convert", () => {
    const { must, run } = workspace();
    must(`keytool -genkey ${STORE} -alias ca -keyalg EC -dname CN=CA -ca -storetype jceks -keypass ca-secret
      k() { keytool -genkey ${STORE} -keypass:env PASS "$@"; }
      k -alias old -keyalg EC -dname CN=Old -issuer ca -issuerpass ca-secret -certserial 0xABC -x509version 1
      k -alias aes -secretkey -keyalg AES
      keytool -exportcert ${STORE} -alias ca -rfc > ca.pem
      keytool -exportcert ${STORE} -alias old -rfc | openssl verify -CAfile ca.pem`);
    const convert = `keytool -convert ${STORE} -convtype pkcs12 -convkeys -convstorepass secret-2`;
    expect(run(convert).stderr).toContain("<ca> was left out");
    expect(run(convert).stdout).toContain("already exists");
    const listing = must(
      "keytool -list -v -keystore pkcs12_converted.keystore -storepass secret-2",
      "keytool",
    );
    expect(listing).toMatch(/PKCS12[^]*SecretKeyEntry[^]*Serial number: abc\n[^]*Version: 1/);
  });

  test("Java's properties choose older or no protection", () => {
    const { must } = withHierarchy();
    const trust = "keytool -importcert -noprompt -file root.pem";
    const none =
      "-J-Dkeystore.pkcs12.certProtectionAlgorithm=NONE -J-Dkeystore.pkcs12.macAlgorithm=NONE";
    must(`${trust} ${STORE} -J-Dkeystore.pkcs12.legacy; ${trust} -keystore open.p12 ${none}`);
    expect(must("openssl pkcs12 -in a.p12 -passin env:PASS -info -noout 2>&1")).toMatch(
      /MAC: sha1[^]*TripleDES/,
    );
    expect(must("keytool -list -keystore open.p12 < /dev/null", "keytool")).toContain("1 entry");
  });

  test("a server's chain is printed as keytool prints it, also by STARTTLS and through a proxy", async () => {
    const { runBeside, leaf, intermediate } = withHierarchy();
    const { port } = await serveTls([leaf, intermediate]);
    const print = `keytool -printcert -sslserver 127.0.0.1:${port}`;
    const expected = await runBeside(print, "keytool");
    expect(expected.stdout).toContain("Certificate #1");
    expect(await runBeside(print)).toEqual(expected);

    const asked: string[] = [];
    const proxy = await serveTcp((client) =>
      client.once("data", (head) => {
        asked.push(head.toString().split("\r\n")[0]);
        client.write("HTTP/1.1 200 OK\r\n\r\n");
        client.pipe(connect(port, "127.0.0.1").on("error", () => {})).pipe(client);
      }),
    );
    const through = `${print} -J-Dhttps.proxyHost=127.0.0.1 -J-Dhttps.proxyPort=${proxy.port}`;
    expect(await runBeside(through)).toEqual(expected);
    expect(asked).toEqual([`CONNECT 127.0.0.1:${port} HTTP/1.1`]);

    const mail = await serveSmtp(identity([leaf, intermediate]));
    const { stdout } = await runBeside(
      `keytool -printcert -rfc -starttls smtp -sslserver 127.0.0.1:${mail.port}`,
    );
    expect(stdout.replaceAll("\r", "")).toBe(leaf.pem + intermediate.pem);
  });

  test("-trustserver stores only the certificate that has the fingerprint", async () => {
    const { runBeside, must, root, leaf, intermediate } = withHierarchy();
    const { port } = await serveTls([leaf, intermediate]);
    const trust = ({ certificate }: typeof leaf, more = "") =>
      runBeside(
        `keytool -trustserver ${STORE} -alias it -sslserver 127.0.0.1:${port} -fingerprint ${fingerprint(certificate.der)} ${more}`,
      );
    const stored = () => must(`keytool -exportcert -rfc ${STORE} -alias it`).replaceAll("\r", "");
    expect(await trust(root)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("Nothing was trusted"),
    });
    must("test ! -e a.p12");
    expect((await trust(intermediate)).status).toBe(0);
    expect((await trust(intermediate)).status).toBe(0);
    expect((await trust(leaf)).status).toBe(1);
    expect(stored()).toBe(intermediate.pem);
    expect((await trust(leaf, "-replace")).status).toBe(0);
    expect(stored()).toBe(leaf.pem);
  });
});
