import { expect, test } from "vitest";
import { workspace } from "@/testing/command-line";
import { samplePath } from "@/testing/keystores";
import { BOUNCY_CASTLE, missing } from "@/testing/tools";

const PROVIDER = `-providerpath ${BOUNCY_CASTLE} -providerclass org.bouncycastle.jce.provider.BouncyCastleProvider`;

test.skipIf(missing("keytool", "bcprov")).each(["BKS", "UBER", "BCFKS"])(
  "keytool and Keyloft take turns on a %s keystore",
  (type) => {
    const { must, run } = workspace();
    const store = `-keystore k -storepass changeit -storetype ${type} ${PROVIDER}`;
    const created = run(
      `keytool -genkeypair -alias MyCA -keyalg EC -dname CN=ca -keypass own-password ${store}`,
    );
    expect([created.status, created.stderr]).toEqual([0, expect.not.stringContaining("Warning")]);
    must(
      `keytool -genkeypair -alias Web -keyalg EC -dname CN=web -keypass changeit -signer MyCA -signerkeypass own-password ${store}`,
      "keytool",
    );
    must(`keytool -changealias -alias Web -destalias Site ${store}`);
    expect(must(`keytool -certreq -alias Site ${store}`, "keytool")).toContain("REQUEST");
    const lines = (program) => must(`keytool -list ${store}`, program).split("\n").sort();
    expect(lines("keyloft")).toEqual(lines("keytool"));
    expect(run(`keytool -list ${store} -storepass another`).stdout).toContain(
      "password is incorrect",
    );
  },
  120_000,
);

test("BKS version 1 is made only when asked for, kept by edits, and warned of", () => {
  const { run, must, read } = workspace();
  const add = (type) =>
    run(
      `keytool -genseckey -keyalg AES -alias ${type} -keystore k -storepass changeit -keypass changeit -storetype ${type}`,
    );
  for (const type of ["BKS-V1", "BKS"]) {
    expect(add(type).stderr).toContain("BKS version 1 has a weak integrity check");
    expect(read("k").readUInt32BE()).toBe(1);
  }
  must(
    "keytool -importkeystore -srckeystore k -destkeystore k -srcstorepass changeit -deststoretype BKS",
  );
  expect(read("k").readUInt32BE()).toBe(2);
});

test("a wholly encrypted keystore is not listed as empty for want of its password", () => {
  const { run, must } = workspace();
  must(
    `keytool -convert -convtype UBER -convkeystore k -keystore ${samplePath("store.p12")} -storepass changeit`,
  );
  expect(run("keytool -list -keystore k < /dev/null").stdout).toContain(
    "Must specify keystore password",
  );
});

test("the codecs, Twofish and the post-quantum library load only when needed", () => {
  const { must, write } = workspace();
  write(
    "probe.cjs",
    `process.on("exit", () => {
      const files = Object.keys(require.cache).filter((file) => file !== __filename);
      const code = files.map((file) => require("fs").readFileSync(file, "utf8")).join();
      const marks = ["function readBks", "function readBcfks", "function makeSession", "function getDilithium"];
      console.log(marks.filter((mark) => code.includes(mark)).join() || "none");
    });`,
  );
  const loaded = (command) =>
    must(`NODE_OPTIONS="-r ./probe.cjs" keytool ${command} -storepass changeit | tail -1`).trim();
  const generate = (algorithm, type) =>
    loaded(
      `-genkeypair -alias a -keyalg ${algorithm} -dname CN=a -keypass changeit -keystore ${type} -storetype ${type}`,
    );
  expect([
    loaded(`-list -v -keystore ${samplePath("store.p12")}`),
    generate("EC", "JKS"),
    generate("EC", "BKS"),
    generate("EC", "UBER"),
    generate("EC", "BCFKS"),
    generate("ML-DSA", "PKCS12"),
    loaded("-list -keystore PKCS12"),
  ]).toEqual([
    "none",
    "none",
    "function readBks",
    "function readBks,function makeSession",
    "function readBcfks",
    "function getDilithium",
    "none",
  ]);
});
