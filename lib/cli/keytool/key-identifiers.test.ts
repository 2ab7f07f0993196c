import { describe, expect, test } from "vitest";
import { workspace } from "@/testing/command-line";
import { missing } from "@/testing/tools";

const STORE = "-keystore ca.p12 -storepass:env PASS";
const NEW_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
const IDS = "openssl x509 -noout -ext subjectKeyIdentifier,authorityKeyIdentifier";

/** A root whose key identifier is not the hash of its key, and a certificate that it issued. */
function withRoot() {
  const space = workspace();
  space.must(`openssl req -x509 ${NEW_KEY} -keyout ca.key -subj /CN=Root -addext subjectKeyIdentifier=0102030405060708 -addext authorityKeyIdentifier=none -out ca.pem
    openssl req -x509 ${NEW_KEY} -keyout web.key -subj /CN=web.test -CA ca.pem -CAkey ca.key -out web.pem
    openssl pkcs12 -export -name ca -inkey ca.key -in ca.pem -passout env:PASS -out ca.p12`);
  const idsOf = (command: string) =>
    space.must(`${command} | ${IDS}`).match(/(?<=^ +)[\dA-F:]+$/gm);
  return { ...space, idsOf };
}

describe.skipIf(missing("openssl"))("key identifiers", () => {
  test("-selfcert and -certreq keep the entry's, so that what it issued stays valid", () => {
    const { must } = withRoot();
    const verdicts = must(`keytool -selfcert ${STORE} -alias ca -validity 3650
      keytool -exportcert ${STORE} -alias ca -rfc -file extended.pem
      openssl verify -CAfile extended.pem web.pem
      keytool -genkeypair ${STORE} -alias other -keyalg EC -dname CN=Other -ext bc:c
      keytool -exportcert ${STORE} -alias other -rfc -file other.pem
      keytool -certreq ${STORE} -alias ca -ext bc:c | keytool -gencert ${STORE} -alias other -ext honored=all -rfc -outfile cross.pem
      openssl verify -CAfile other.pem -untrusted cross.pem web.pem`);
    expect(verdicts).toBe("web.pem: OK\nweb.pem: OK\n");
  });

  test("-selfcert keeps the serial number of a root that is named by it", () => {
    const bySerial = "-addext authorityKeyIdentifier=keyid:always,issuer:always";
    const extend = `keytool -selfcert ${STORE} -alias ca -validity 3650
      keytool -exportcert ${STORE} -alias ca -rfc -file extended.pem
      openssl verify -check_ss_sig -CAfile extended.pem web.pem`;
    const verdicts = workspace()
      .must(`openssl req -x509 ${NEW_KEY} -keyout ca.key -subj /CN=Root ${bySerial} -out ca.pem
      openssl req -x509 ${NEW_KEY} -keyout web.key -subj /CN=web.test ${bySerial} -CA ca.pem -CAkey ca.key -out web.pem
      openssl pkcs12 -export -name ca -inkey ca.key -in ca.pem -passout env:PASS -out ca.p12
      ${extend}
      ${extend}`);
    expect(verdicts).toBe("web.pem: OK\nweb.pem: OK\n");
  });

  test("-genkeypair, -gencert and -selfcert obey those that are given", () => {
    const { must, idsOf } = withRoot();
    const exported = `keytool -exportcert ${STORE} -alias sub -rfc`;
    must(
      `keytool -genkeypair ${STORE} -alias sub -signer ca -keyalg EC -dname CN=Sub -ext 2.5.29.14=04020304`,
    );
    expect(idsOf(exported)).toEqual(["03:04", "01:02:03:04:05:06:07:08"]);
    const sign = `keytool -certreq ${STORE} -alias sub | keytool -gencert ${STORE} -alias ca -rfc`;
    expect(idsOf(`${sign} -ext 2.5.29.14=04020506 -ext 2.5.29.35=300480020708`)).toEqual([
      "05:06",
      "07:08",
    ]);
    must(`keytool -selfcert ${STORE} -alias sub -ext 2.5.29.14=0402090a`);
    expect(idsOf(exported)).toEqual(["09:0A"]);
  });
});
