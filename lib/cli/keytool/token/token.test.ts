import { cpSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { workspace } from "@/testing/command-line";
import { KEYLOFT } from "@/testing/server";
import { missingSoftHsm, PIN, SOFTHSM, softHsm } from "@/testing/softhsm";
import { attempt, missing, scratchFolder } from "@/testing/tools";

const FILE = "-keystore file.p12 -storepass secret-1";

/** `$T` is the token with its PIN. */
function withToken() {
  const hsm = softHsm();
  const space = workspace({ ...hsm.env, T: `${hsm.keytoolFlags} -storepass ${PIN}` });
  const configured = (lines: string, library = SOFTHSM) => {
    space.write("other.cfg", `name = Other\nlibrary = ${library}\n${lines}\n`);
    return "-storetype PKCS11 -addprovider SunPKCS11 -providerarg other.cfg";
  };
  return { ...space, hsm, configured };
}

const entriesIn = (listing: string) => listing.split(/(?<=\n)(?=\S+, \w+Entry)/).sort();

describe.skipIf(missingSoftHsm() || missing("keytool", "openssl"))("a token", () => {
  test.each([
    ["keyloft", "keytool"],
    ["keytool", "keyloft"],
  ] as const)("has keys that %s made, with which %s signs", (maker, user) => {
    const { must } = withToken();
    must(
      `keytool -genkeypair $T -alias Rsa -keyalg RSA -keysize 2048 -dname CN=rsa -ext bc:c
      keytool -genkeypair $T -alias ec -keyalg EC -groupname secp384r1 -dname CN=ec -ext bc:c`,
      maker,
    );
    // No pipes: while one process logs in to a SoftHSM token, another may find it missing.
    must(
      `keytool -certreq $T -alias ec -file ec.csr
      keytool -gencert $T -alias Rsa -rfc -ext bc:c -infile ec.csr -outfile by-rsa.pem
      keytool -importcert $T -alias ec -file by-rsa.pem
      keytool -certreq $T -alias Rsa -dname CN=leaf -file leaf.csr
      keytool -gencert $T -alias ec -rfc -infile leaf.csr -outfile by-ec.pem`,
      user,
    );
    expect(
      must(`keytool -exportcert $T -alias Rsa -rfc > root.pem
        openssl verify -CAfile root.pem -untrusted by-rsa.pem by-rsa.pem by-ec.pem`),
    ).toBe("by-rsa.pem: OK\nby-ec.pem: OK\n");
    expect(must("keytool -list $T -rfc -alias ec")).toBe(
      must("keytool -list $T -rfc -alias ec", "keytool"),
    );
    expect(entriesIn(must("keytool -list $T"))).toEqual(
      entriesIn(must("keytool -list $T", "keytool")),
    );
  });

  test("takes keys from files, and keeps chains whole through renaming and deleting", () => {
    const { must, run, hsm } = withToken();
    must(`keytool -genkeypair ${FILE} -alias ca -keyalg EC -dname CN=ca -ext bc:c
      keytool -genkeypair ${FILE} -alias web -keyalg RSA -keysize 2048 -dname CN=web -signer ca
      keytool -exportcert ${FILE} -alias ca | keytool -importcert ${FILE} -alias trusted -noprompt`);
    const imported = run("keytool -importkeystore -srckeystore file.p12 -srcstorepass secret-1 $T");
    expect(imported.stderr).toContain("2 entries successfully imported, 1 entries failed");
    must(`keytool -importkeystore -srckeystore file.p12 -srcstorepass secret-1 $T -alias web -noprompt
      keytool -changealias $T -alias web -destalias Site
      keytool -certreq $T -alias Site -sigalg RSASSA-PSS | openssl req -verify -noout
      keytool -delete $T -alias ca`);
    expect(must("keytool -list $T -rfc", "keytool")).toMatch(
      /1 entry\n\nAlias name: Site\n.*\nCertificate chain length: 2/,
    );
    expect(hsm.tool(["-O"]).match(/Access:.*/g)).toEqual(["Access:     sensitive"]);
    must(`keytool -exportkey ${FILE} -alias ca -chain | keytool -importkey $T -alias pem
      keytool -selfcert $T -alias pem -dname CN=anew`);
    expect(
      must("keytool -certreq $T -alias pem | openssl req -verify -noout -subject", "keytool"),
    ).toMatch(/CN ?= ?anew/);
    must("keytool -delete $T -alias pem; keytool -delete $T -alias Site");
    expect(hsm.tool(["-O"])).toBe("");
  });

  test("lets keytool use an alias again after its key was renamed", () => {
    const { must } = withToken();
    const generate = (name) => `keytool -genkeypair $T -alias a -keyalg EC -dname CN=${name}`;
    must(generate("first"), "keytool");
    must("keytool -changealias $T -alias a -destalias b");
    const request = "keytool -certreq $T -alias b | openssl req -verify -noout -subject";
    expect(must(`${generate("second")}; ${request}`, "keytool")).toMatch(/first/);
  });

  test("is named in each of keytool's ways", () => {
    const { must, write, hsm, configured } = withToken();
    write("java.security", `security.provider.1=SunPKCS11 ${hsm.javaConfig}\n`);
    const soft = `-providerarg ${hsm.javaConfig}`;
    for (const flags of [
      `-storetype pkcs11 -providerClass sun.security.pkcs11.SunPKCS11 ${soft}`,
      `${configured("slot = 99")} -addprovider SunPKCS11 ${soft} -providername SunPKCS11-Soft`,
      "-storetype PKCS11 -J-Djava.security.properties=java.security -providerName SunPKCS11-Soft",
    ]) {
      expect(must(`echo ${PIN} | keytool -list ${flags} 2>&1`)).toBe(
        "Enter keystore password:  Keystore type: PKCS11\nKeystore provider: SunPKCS11-Soft\n\nYour keystore contains 0 entries\n\n",
      );
    }
  });

  test("obeys the configuration's attributes and mechanisms", () => {
    const { must, run, hsm, configured } = withToken();
    const flags = configured(`attributes(generate, CKO_PRIVATE_KEY, CKK_RSA) = {
        CKA_EXTRACTABLE = true
      }
      disabledMechanisms = { CKM_RSA_PKCS CKM_ECDSA }`);
    const generate = `keytool -genkeypair ${flags} -storepass ${PIN} -dname CN=a`;
    expect(run(`${generate} -keyalg EC`).stdout).toMatch(/CKM_ECDSA, which the configuration/);
    expect(hsm.tool(["-O"])).toBe("");
    must(`${generate} -keyalg RSA -keysize 2048`);
    expect(hsm.tool(["-O", "--type", "privkey"])).toContain("always sensitive, extractable");
  });

  test("is given a wrong PIN once, and none with options that cannot be obeyed", () => {
    const { run, hsm, configured } = withToken();
    const flags = `${configured("", hsm.spy)} -storepass not-the-pin`;
    const refusals = {
      "-list -protected": "cannot use a PIN pad",
      "-list -keystore a.p12": "-keystore must be NONE",
      "-list -providername SunPKCS11-Absent": "no such provider",
      "-list -providerpath a.jar": "-providerpath a.jar cannot be obeyed",
      "-list -storepass ''": "Must specify keystore password",
      "-certreq -keypass secret-1": "-keypass can not be specified",
      "-genkeypair -keyalg EC -validity 0": "Validity must be",
      "-storepasswd -new secret-2": "-storepasswd is not supported",
      "-exportkey": "-exportkey is not supported",
      "-importkeystore -srckeystore NONE -srcstoretype PKCS11": "takes no key out of a token",
      "-list": "load failed. The token refused the PIN",
    };
    for (const [line, message] of Object.entries(refusals)) {
      expect(run(`keytool ${flags} ${line}`), line).toMatchObject({
        status: 1,
        stdout: expect.stringContaining(message),
      });
    }
    expect(hsm.wrongPins()).toBe(1);
  });

  test("that is absent, or a library that is none, gives a clear error", () => {
    const { run, hsm, configured, folder } = withToken();
    const notLibrary = configured("", join(folder, "other.cfg"));
    expect(run(`keytool -list ${notLibrary}`).stdout).toMatch(/cannot be loaded as a PKCS#11/);
    hsm.unplug();
    expect(run("keytool -list $T").stdout).toMatch(/no initialised token at slotListIndex 0/);
  });
});

describe("the binding", () => {
  test("is in no bundle, and a listing of a file loads nothing for tokens", () => {
    const dist = dirname(KEYLOFT);
    const binding = readdirSync(dist).filter(
      (name) =>
        name.endsWith(".cjs") &&
        /require\("pkcs11js"\)|pkcs11\.node/.test(readFileSync(join(dist, name), "utf8")),
    );
    expect(binding).toEqual(["pkcs11-host.cjs"]);
    const { must, write } = workspace();
    write(
      "loaded.cjs",
      'process.on("exit", () => console.log(Object.keys(require.cache).join("\\n")));',
    );
    const loaded = must(`keytool -genseckey ${FILE} -keyalg AES
      NODE_OPTIONS="-r ./loaded.cjs" keytool -list ${FILE}`)
      .split("\n")
      .filter((line) => line.startsWith(dist));
    expect(loaded.length).toBeGreaterThan(2);
    expect(
      loaded.filter((path) =>
        /CKO_PUBLIC_KEY|SunPKCS11|C_GetSlotList|pkcs11-host/.test(readFileSync(path, "utf8")),
      ),
    ).toEqual([]);
  });

  test("may be missing: files work, and the message says what to install", () => {
    const cwd = scratchFolder();
    cpSync(dirname(KEYLOFT), join(cwd, "dist"), { recursive: true });
    const bare = (...args: string[]) =>
      attempt(process.execPath, ["dist/keyloft.cjs", ...args], { cwd, env: { NODE_PATH: "" } });
    expect(bare(...`-genkeypair ${FILE} -keyalg EC -dname CN=a`.split(" ")).status).toBe(0);
    const config = `--name = A\\nlibrary = ${join(cwd, "file.p12")}`;
    const flags = "-list -storetype PKCS11 -addprovider SunPKCS11 -providerarg".split(" ");
    expect(bare(...flags, config)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('"npm install pkcs11js"'),
    });
  });
});
