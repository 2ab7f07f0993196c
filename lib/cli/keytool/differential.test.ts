/** The same scripts under keytool and Keyloft. */
import { describe, expect, test } from "vitest";
import { workspace } from "@/testing/command-line";
import { missing } from "@/testing/tools";

/** Blanks what is random or depends on the clock. */
function steady(text: string) {
  return text
    .replace(/^[\dA-F]{4}: .*\n/gm, "")
    .replace(/([\dA-F]{2}:){19,}[\dA-F]{2}/g, "FINGERPRINT")
    .replace(/Serial number: \w+/g, "Serial number:")
    .replace(/(\w{3} \w{3} \d\d) [\d:]{8} UTC \d{4}/g, "TIME")
    .replace(/\w{3} \d+, \d{4}/g, "DATE")
    .replace(/^(-----BEGIN .*)\n[^-]*/gm, "$1\n");
}

const P12 = "-keystore a.p12 -storepass:env PASS";
const JKS = "-keystore b.jks -storepass secret-1";
// keytool 17's default sizes and signatures are weaker than those of the manual, which Keyloft has.
const SIGNED = "-sigalg SHA256withECDSA";
const EC = `-keyalg EC -groupname secp256r1 ${SIGNED}`;
const EVERY_EXTENSION = [
  "san=dns:a.test,ip:192.0.2.1,ip:2001:db8::1,email:a@b.test,uri:http://a.test/,oid:1.2.3",
  "ian=dns:ca.test",
  "ku:c=dig,keyE,nonR",
  "eku=serverAuth,1.2.3,OCSPS",
  "aia=ocsp:uri:http://o.test/,caIssuers:uri:http://i.test/",
  "sia=caRepository:uri:http://r.test/",
  "crl=uri:http://c.test/",
  "1.2.3.4=01:02:03",
  "bc=ca:false",
]
  .map((option) => `-ext ${option}`)
  .join(" ");

// keytool drops the piped lines that follow a name or a yes, so no step has any.
const SCRIPTS = {
  "issuing a chain": {
    stores: [P12],
    steps: [
      `keytool -genkeypair ${P12} -alias root ${EC} -dname 'CN=Root, O="A, Inc."' -ext bc:c -v`,
      `keytool -genkey ${P12} -alias CA ${EC} -dname CN=Issuing -signer root -ext BC=0 -validity 1000`,
      `keytool -genkeypair ${P12} -alias ca ${EC} -dname CN=Again`,
      `keytool -genkeypair ${P12} -alias old -keyalg RSA -keysize 1024 -sigalg MD5withRSA -dname CN=Old -keypass another`,
      `keytool -genkeypair ${P12} -alias agree -keyalg X25519 -signer ca ${SIGNED} -dname CN=X`,
      `keytool -certreq ${P12} -alias old -sigalg SHA1withRSA -ext san=dns:old.test -ext ku=dig -file old.csr -v`,
      `keytool -printcertreq < old.csr`,
      `keytool -gencert ${P12} -alias ca ${SIGNED} -infile old.csr -ext honored=all,-ku | keytool -printcert 2>/dev/null`,
      `keytool -gencert ${P12} -alias ca ${SIGNED} -rfc ${EVERY_EXTENSION} -outfile old.pem < old.csr`,
      `keytool -import ${P12} -alias agree -file old.pem`,
      `keytool -importcert ${P12} -alias old -file old.pem -v`,
      `keytool -export ${P12} -alias root -file root.cer`,
      `keytool -importcert ${P12} -alias root -file root.cer`,
      `echo yes | keytool -importcert ${P12} -alias anchor -file root.cer`,
      `keytool -importcert ${P12} -alias anchor -file root.cer -noprompt`,
      `keytool -exportcert ${P12} -alias nobody`,
      `keytool -selfcert ${P12} -alias root ${SIGNED} -dname CN=Alone`,
      `keytool -list ${P12} -alias ROOT`,
      `keytool -list -keystore a.p12 < /dev/null`,
      `keytool -list -keystore a.p12 -storepass mistaken`,
    ],
  },
  "prompts, passwords and formats": {
    stores: [JKS, "-keystore c.p12 -storepass secret-3", "-keystore d.jceks -storepass secret-1"],
    steps: [
      `printf '%s\\n' abc secret-1 secret-2 secret-1 secret-1 Me Unit Org '' State US no '' '' '' Town '' '' yes | keytool -genkeypair -keypass key-pass -keystore b.jks -storetype jks -keyalg Ed25519`,
      `keytool -exportcert ${JKS} -rfc -file me.pem`,
      `echo no | keytool -importcert -keystore d.jceks -storetype jceks -storepass secret-1 -file me.pem; ls`,
      `echo | keytool -genseckey -keystore d.jceks -storetype jceks -storepass secret-1 -alias aes -keyalg AES -keysize 128`,
      `echo words | keytool -importpass -keystore d.jceks -storepass secret-1 -keypass secret-1 -alias phrase`,
      `keytool -importcert ${JKS} -alias peer -noprompt < me.pem`,
      `printf '%s\\n' key-pass '' | keytool -keyclone ${JKS} -dest copy`,
      `printf '%s\\n' key-pass key-pass key-pass-2 key-pass-2 | keytool -keypasswd ${JKS} -alias copy`,
      `keytool -certreq ${JKS} -alias copy -keypass key-pass`,
      `keytool -certreq ${JKS} -alias peer`,
      `echo renamed | keytool -changealias ${JKS} -alias peer`,
      `keytool -importkeystore -srckeystore b.jks -srcstorepass secret-1 -srcalias copy -srckeypass key-pass-2 -destkeystore c.p12 -deststorepass secret-2`,
      `printf '%s\\n' secret-2 secret-1 | keytool -importkeystore -srckeystore b.jks -srcalias renamed -destkeystore c.p12`,
      `echo yes | keytool -importkeystore -srckeystore b.jks -srcstorepass secret-1 -srcalias renamed -destkeystore c.p12 -deststorepass secret-2`,
      `keytool -importkeystore -srckeystore c.p12 -srcstorepass secret-2 -destkeystore d.jceks -deststorepass secret-1 -noprompt`,
      `keytool -certreq -keystore d.jceks -storepass secret-1 -alias copy -keypass secret-2`,
      `keytool -keypasswd -keystore c.p12 -storepass secret-2 -alias copy -new secret-9`,
      `printf '%s\\n' secret-2 abc secret-3 secret-3 | keytool -storepasswd -keystore c.p12 -storepass secret-2`,
      `keytool -certreq -keystore c.p12 -storepass secret-3 -alias copy`,
      `echo copy | keytool -delete ${JKS}`,
      `keytool -delete ${JKS} -alias copy`,
      `cp b.jks e.jks; echo key-pass | keytool -importkeystore -srckeystore e.jks -destkeystore e.jks -srcstorepass secret-1 -srcalias mykey -deststoretype pkcs12; cmp b.jks e.jks.old`,
    ],
  },
  refusals: {
    stores: [],
    steps: [
      `keytool -list ${P12}`,
      `touch empty; keytool -list -keystore empty -storepass secret-1`,
      `keytool -list -delete`,
      `keytool -genkeypair ${P12} -dname CN=A`,
      `keytool -genkeypair ${P12} -dname CN=A ${EC} -keysize 256`,
      `keytool -genkeypair ${P12} -dname CN=A ${EC} -validity 0`,
      `keytool -genkeypair -keystore a.p12 -storepass short -dname CN=A ${EC}`,
      `keytool -printcert -file absent.pem`,
    ],
  },
};

describe.skipIf(missing("keytool"))("keytool and Keyloft", () => {
  test.each(Object.entries(SCRIPTS))("agree on %s", (_, { steps, stores }) => {
    const [theirs, ours] = [workspace(), workspace()];
    const outcome = ({ status, stdout, stderr }: ReturnType<typeof ours.run>) => ({
      status,
      stdout: steady(stdout),
      stderr: steady(stderr),
    });
    for (const step of steps)
      expect.soft(outcome(ours.run(step)), step).toEqual(outcome(theirs.run(step, "keytool")));

    for (const store of stores) {
      const verbose = `keytool -list -v ${store}`;
      const judged = ours.run(verbose, "keytool");
      expect(judged.status).toBe(0);
      expect.soft(outcome(judged), verbose).toEqual(outcome(theirs.run(verbose, "keytool")));
      // On one file, nothing is random.
      expect.soft(ours.run(verbose), verbose).toEqual(judged);
    }
    for (const listing of stores.slice(0, 1).flatMap((store) => [store, `-rfc ${store}`]))
      expect(theirs.run(`keytool -list ${listing}`)).toEqual(
        theirs.run(`keytool -list ${listing}`, "keytool"),
      );
  });

  test("print the same for a CRL, a signed JAR and another time zone", () => {
    const space = workspace();
    space.must(`keytool -genkeypair ${P12} ${EC} -dname CN=Signer -ext bc:c -startdate 2030/01/15 -validity 200
      keytool -exportcert ${P12} -file signer.cer`);
    space.must(
      `keytool -gencrl ${P12} -id 5:1 -id 200 -id 70000:4 -file a.crl
      echo text > a.txt; jar cf a.jar a.txt; jarsigner ${P12} a.jar mykey`,
      "keytool",
    );
    for (const command of [
      "keytool -printcrl -file a.crl",
      `keytool -printcrl -rfc -file a.crl ${P12}`,
      "keytool -printcert -jarfile a.jar",
      "keytool -printcert -rfc -jarfile a.jar",
      "TZ=Europe/Berlin keytool -printcert -file signer.cer",
      "keytool -J-Duser.timezone=America/New_York -printcert -file signer.cer",
    ]) {
      const [mine, expected] = [space.run(command), space.run(command, "keytool")];
      expect.soft([mine.stdout, mine.stderr], command).toEqual([expected.stdout, expected.stderr]);
    }
  });
});
