import { beforeAll, describe, expect, it } from "vitest";
import { zipOf } from "@/testing/archives";
import { workspace } from "@/testing/command-line";
import { sample, samplePath } from "@/testing/keystores";
import { makeCertificate, makeCrl, makeHierarchy } from "@/testing/openssl-pki";
import { missing } from "@/testing/tools";

const STORE = "-keystore store.p12 -storepass $PASS";

describe.skipIf(missing("openssl"))("files as people bring them", () => {
  let root, intermediate, leaf;
  beforeAll(() => ({ root, intermediate, leaf } = makeHierarchy()));

  it("never make a rejected root trusted", () => {
    const { must, run } = workspace();
    must(`openssl x509 -in ${root.file} -addreject serverAuth -trustout > rejected.pem
      cat rejected.pem ${samplePath("root.pem")} > bundle.pem`);
    expect(run(`keytool -importcert -noprompt -file rejected.pem ${STORE}`)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('"Test Root" is rejected'),
    });
    expect(run(`keytool -importbundle -noprompt -file bundle.pem ${STORE}`).stderr).toMatch(
      /1 added, 0 already trusted, 1 left out[^]*"Test Root" is rejected/,
    );
    expect(must(`keytool -list -v ${STORE}`)).not.toContain("Test Root");
  });

  it("are judged by their end certificate, though a Kubernetes secret has the CA first", () => {
    const { must, run, write } = workspace();
    const expired = makeCertificate("expired.test", { issuer: root, days: [-9, -2] });
    write("secret.yaml", `data:\n  ca.crt: ${btoa(root.pem)}\n  tls.crt: ${btoa(expired.pem)}\n`);
    write("root.crl", makeCrl(root, { revoked: [[expired, "keyCompromise"]] }));
    must(`keytool -importcert -noprompt -file ${root.file} ${STORE}`);
    expect(run(`keytool -verify -file secret.yaml ${STORE}`)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('"expired.test" expired'),
    });
    expect(run(`keytool -checkcrl -file secret.yaml -crlfile root.crl ${STORE}`).stdout).toContain(
      "was revoked",
    );
  });

  it("give a key pair from one ZIP", () => {
    const { must, run, write } = workspace();
    write(
      "download.zip",
      zipOf({
        "ca.crt": root.pem + intermediate.pem,
        "web.crt": leaf.der,
        "web.key": leaf.key,
        "web.csr": sample("server.csr"),
      }),
    );
    expect(run(`keytool -importkey -alias web -file download.zip ${STORE}`).stderr).toMatch(
      /with a chain of 3[^]*Left out, as not needed here: a certificate request/,
    );
    expect(must("keytool -printcertreq -file download.zip")).toContain("CN=app.example.test");
  });

  it("are not cut down to their keystore in silence", () => {
    const script = `cat ${samplePath("store.p12")} ${root.file} > joined.p12
      keytool -list -keystore joined.p12 -storepass changeit`;
    expect(workspace().run(script).stderr).toContain("no part of the keystore: a certificate");
  });

  it("load the CMS library only when they hold a signed message", () => {
    const { must, write } = workspace();
    write(
      "probe.cjs",
      `process.on("exit", () => console.log(Object.keys(require.cache).some(
      (file) => file.includes("dist") && require("fs").readFileSync(file, "utf8").includes('CLASS_NAME = "SignedData"'))));`,
    );
    const loadsCms = (command) =>
      must(`NODE_OPTIONS="-r ./probe.cjs" keytool ${command} | tail -1`).trim();
    expect(loadsCms(`-list -keystore ${samplePath("store.p12")} -storepass changeit`)).toBe(
      "false",
    );
    expect(loadsCms(`inspect ${samplePath("server.csr")}`)).toBe("false");
    expect(loadsCms(`-printcert -jarfile ${samplePath("signed.jar")}`)).toBe("true");
  });

  it.skipIf(missing("zip"))("may be ZIP64 archives over the limit on files", () => {
    const { must } = workspace();
    must(`truncate -s 40M assets.bin
      cp ${samplePath("signed.jar")} app.aab
      zip -q -0 -fz app.aab assets.bin
      zip -q -0 -fz -j download.zip assets.bin ${leaf.file}`);
    expect(must("keytool -printcert -jarfile app.aab")).toMatch(
      /^Signer #1:[^]*CN=app.example.test/,
    );
    expect(must("keytool inspect app.aab")).toContain("Signer of META-INF/SERVER.RSA");
    expect(must("keytool -printcert -file download.zip")).toContain("Owner: CN=localhost");
  });
});
