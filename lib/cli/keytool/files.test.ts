/** What the commands do to files, and what they let through to the terminal. */
import { lstatSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { openKeystore } from "@/lib/keystore/open";
import { workspace } from "@/testing/command-line";
import { sample } from "@/testing/keystores";
import { attempt } from "@/testing/tools";

const STORE = "-keystore a.p12 -storepass:env PASS";
const TRUST = "keytool -importcert -noprompt -file root.pem -storepass:env PASS";

function withRoot() {
  const space = workspace();
  space.write("root.pem", sample("root.pem"));
  const aliases = async (name: string) =>
    (await openKeystore(space.read(name), "secret-1")).entries.map(({ alias }) => alias).sort();
  return {
    ...space,
    aliases,
    mode: (name: string) => statSync(join(space.folder, name)).mode & 0o777,
  };
}

describe("writing", () => {
  test("makes new files private, keeps a mode, and follows links", async () => {
    const { must, mode, folder, aliases } = withRoot();
    must(`umask 0; mkdir real; ln -s real/a.p12 a.p12; ${TRUST} -keystore a.p12 -alias one`);
    expect(mode("real/a.p12")).toBe(0o600);
    must(`chmod 640 real/a.p12; exec 3< real/a.p12; cp real/a.p12 before
      ${TRUST} -keystore a.p12 -alias two
      cmp before - <&3`);
    expect(mode("real/a.p12")).toBe(0o640);
    expect(lstatSync(join(folder, "a.p12")).isSymbolicLink()).toBe(true);
    expect(readdirSync(join(folder, "real"))).toEqual(["a.p12"]);
    expect(await aliases("real/a.p12")).toEqual(["one", "two"]);
  });

  test("loses no entry when commands run at once, even on a file that is yet to exist", async () => {
    const { must, aliases } = withRoot();
    must(`ln -s a.p12 link.p12
      for n in 1 2 3 4; do
        ${TRUST} -keystore a.p12 -alias c$n &
        keytool -genkeypair -keyalg EC -dname CN=k -keystore link.p12 -storepass:env PASS -alias k$n &
      done; wait`);
    expect((await aliases("a.p12")).join()).toBe("c1,c2,c3,c4,k1,k2,k3,k4");
  });

  test("takes over the lock of a command that was killed", async () => {
    const { must, aliases } = withRoot();
    must(
      `mkdir a.p12.keyloft-lock; touch -t 202001010000 a.p12.keyloft-lock; ${TRUST} -keystore a.p12`,
    );
    expect(await aliases("a.p12")).toEqual(["mykey"]);
  });

  test("changes nothing when it fails", () => {
    const { must, run, read, folder } = withRoot();
    must(`${TRUST} -keystore a.p12`);
    const [before, files] = [read("a.p12"), readdirSync(folder)];
    const failures = {
      [`keytool -exportcert ${STORE} -file ./a.p12`]: "is the keystore itself",
      [`keytool -exportcert ${STORE} -file jdk`]: "jdk (",
      [`${TRUST} -keystore absent/a.p12`]: "No such file or directory",
      [`keytool -genkeypair ${STORE} -alias k -keyalg EC -dname CN=a -ext san=nonsense`]:
        "has no type",
      [`keytool -genkeypair ${STORE} -alias k -keyalg EC -dname CN=a -validity 9999999`]: "9999",
      [`keytool -genkeypair ${STORE} -alias k -keyalg EC < /dev/null`]: "Give -dname",
      [`keytool -delete -keystore a.p12 -alias mykey < /dev/null`]:
        "Must specify keystore password",
      [`keytool -importcert ${STORE} -alias k -file /dev/zero`]: "over the limit",
      [`keytool -importcert ${STORE} -alias k -file a.p12`]: "holds a PKCS#12 keystore",
    };
    for (const [script, cause] of Object.entries(failures))
      expect(run(script), script).toMatchObject({
        status: 1,
        stdout: expect.stringContaining(cause),
      });
    expect([read("a.p12"), readdirSync(folder)]).toEqual([before, files]);
  });

  test("writes through a descriptor's name, and survives a reader that stops early", () => {
    const { must } = withRoot();
    const output = must(`${TRUST} -keystore a.p12
      { echo first; keytool -exportcert -rfc ${STORE} -file /dev/stdout; } > out; head -2 out
      keytool -list -v ${STORE} | true`);
    expect(output).toBe("first\n-----BEGIN CERTIFICATE-----\n");
  });
});

describe("the command line", () => {
  test("reads a password file however an editor saved it", () => {
    const { must, write } = withRoot();
    must(`${TRUST} -keystore a.p12`);
    for (const bytes of [
      "secret-1",
      "\ufeffsecret-1\r\nnote",
      Buffer.from("\ufeffsecret-1\r\n", "utf16le"),
    ]) {
      write("password", bytes);
      expect(must("keytool -LIST -keystore a.p12 -StorePass:file password")).toContain("1 entry");
    }
  });

  test("says what is odd about a password file", () => {
    const { run, write } = workspace();
    write("spaced", "secret-1 \r\n");
    write("legacy", Buffer.from("pässword", "latin1"));
    expect(run("keytool -list -storepass:file spaced").stderr).toContain("ends with a space");
    expect(run("keytool -list -storepass:file legacy").stdout).toContain("Save it as UTF-8");
  });

  test("refuses an option that it would not act on, and never repeats a stray password", () => {
    const { run } = withRoot();
    expect(run(`${TRUST} -fingerprint 00`).stderr).toMatch(
      /^The -fingerprint option does not go with/,
    );
    for (const stray of ["hunter22", "-storepass=hunter22", "-J-Dpassword=hunter22"]) {
      const { status, stdout, stderr } = run(`keytool -list ${stray}`);
      expect(status).toBe(1);
      expect(stdout + stderr).not.toContain("hunter22");
    }
  });

  test("spells out control characters in names and aliases", () => {
    const { run } = workspace();
    const { stdout, stderr } = run(`text=$'a\\e[2J\\nb\\xe2\\x80\\xae'
      keytool -genkeypair ${STORE} -keyalg RSA -keysize 1024 -alias "$text" -dname "CN=$text" -ext 2.5.29.17=30048202611b
      keytool -list -v ${STORE}; keytool -certreq ${STORE} -alias "$text" | keytool -printcertreq
      keytool -delete ${STORE} -alias "x$text"`);
    expect(stdout).toContain("Alias name: a\\u{001B}[2j\\u{000A}b\\u{202E}\n");
    expect(stdout).toContain("DNSName: a\\u{001B}\n");
    expect((stdout + stderr).replace(/[\n\t]/g, "")).not.toMatch(/\p{C}/u);
  });

  const hasScript = attempt("sh", ["-c", "script --version | grep util-linux"]).status === 0;

  test.skipIf(!hasScript)(
    "hides a typed password, and asks the terminal when a certificate is piped in",
    async () => {
      const { must, aliases } = withRoot();
      const screen = must(`export -f keytool; touch screen
      shown() { for _ in {1..600}; do grep -q "$1" screen && break; sleep 0.1; done; }
      answer() { shown "$1"; printf '%s\\r' "$2"; }
      { answer 'Enter keystore' secret-1; answer Re-enter secret-1; answer 'Trust this' yes; shown 'was added'; } |
        SHELL=bash script -qfec 'cat root.pem | keytool -importcert -keystore a.p12' screen`);
      expect(screen).toContain("Trust this certificate? [no]:  yes");
      expect(screen).not.toContain("secret-1");
      expect(await aliases("a.p12")).toEqual(["mykey"]);
    },
  );
});
