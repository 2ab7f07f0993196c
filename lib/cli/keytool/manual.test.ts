/** The examples of keytool's manual, under Keyloft, with OpenSSL as the judge. */
import { describe, expect, test } from "vitest";
import { workspace } from "@/testing/command-line";
import { missing } from "@/testing/tools";

/** Types the password and a name where the manual leaves them to prompts. */
const typing = (...answers: string[]) => `printf '%s\\n' ${answers.join(" ")} |`;
const NAME = ["myname", "mygroup", "mycompany", "''", "''", "XX", "yes"];
const count = (text: string, pattern: RegExp) => text.match(pattern)?.length;

describe.skipIf(missing("openssl"))("the manual's examples", () => {
  test("a chain of self-issued certificates, through pipes on one keystore", () => {
    const { must } = workspace();
    must(`k() { keytool -storepass password "$@"; }
      for alias in ca ca1 ca2; do k -alias $alias -dname CN=CA -genkeypair -keyalg rsa; done
      k -alias e1 -dname CN=E1 -genkeypair -keyalg rsa
      k -alias ca1 -certreq | k -alias ca -gencert -ext san=dns:ca1 | k -alias ca1 -importcert
      k -alias ca2 -certreq | k -alias ca1 -gencert -ext san=dns:ca2 | k -alias ca2 -importcert
      k -alias e1 -certreq | k -alias ca2 -gencert > e1.cert
      k -alias e1 -importcert -file e1.cert`);
    const listing = must("keytool -list -v -alias e1 -storepass password");
    expect(listing).toContain("Certificate chain length: 4");
    expect(listing.match(/DNSName: \w+/g)).toEqual(["DNSName: ca2", "DNSName: ca1"]);
  });

  test("a key pair, its request, a CA's reply and the export", () => {
    const { must } = workspace();
    const business = must(`mkdir working
      keytool -genkeypair -dname "cn=myname, ou=mygroup, o=mycompany, c=mycountry" -alias business -keyalg rsa -keypass password -keystore working/mykeystore -storepass password -validity 180
      keytool -exportcert -alias business -keystore working/mykeystore -storepass password | openssl x509 -inform der -text`);
    expect(business).toContain("sha384WithRSAEncryption");
    expect(business).toContain("(3072 bit)");
    const [from, until] = [...business.matchAll(/Not \w+ ?: (.*)/g)].map(([, at]) =>
      Date.parse(at),
    );
    expect((until - from) / 86_400_000).toBe(180);

    must(`${typing("password", "password", ...NAME)} keytool -genkeypair -keyalg rsa
      ${typing("password")} keytool -certreq -file myname.csr
      openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ca.key -subj /CN=CA -out X.cer
      openssl x509 -req -in myname.csr -CA X.cer -CAkey ca.key -out DCmyname.cer
      keytool -printcert -file X.cer
      ${typing("password", "yes")} keytool -importcert -alias alias -file X.cer
      ${typing("password")} keytool -importcert -trustcacerts -file DCmyname.cer
      ${typing("password")} keytool -exportcert -alias mykey -file myname.cer
      openssl verify -CAfile X.cer myname.cer`);
    expect(must("openssl x509 -in myname.cer -noout -subject -nameopt RFC2253")).toBe(
      "subject=CN=myname,OU=mygroup,O=mycompany,L=Unknown,ST=Unknown,C=XX\n",
    );
  });

  test("certificates for an SSL server", () => {
    const { must } = workspace();
    const named = (name: string) => typing("password", "password", name, ...NAME.slice(1));
    // The manual leaves out two steps that keytool needs as well: trusting the root in each keystore.
    must(`${named("root")} keytool -genkeypair -keystore root.jks -alias root -ext bc:c -keyalg rsa
      ${named("ca")} keytool -genkeypair -keystore ca.jks -alias ca -ext bc:c -keyalg rsa
      ${named("server")} keytool -genkeypair -keystore server.jks -alias server -keyalg rsa
      ${typing("password")} keytool -keystore root.jks -alias root -exportcert -rfc > root.pem
      keytool -storepass password -keystore ca.jks -certreq -alias ca |
        keytool -storepass password -keystore root.jks -gencert -alias root -ext BC=0 -rfc > ca.pem
      for store in ca server; do
        keytool -keystore $store.jks -storepass password -importcert -alias root -file root.pem -noprompt
      done
      ${typing("password")} keytool -keystore ca.jks -importcert -alias ca -file ca.pem
      keytool -storepass password -keystore server.jks -certreq -alias server |
        keytool -storepass password -keystore ca.jks -gencert -alias ca -ext ku:c=dig,kE -rfc > server.pem
      { echo password; cat root.pem ca.pem server.pem; } | keytool -keystore server.jks -importcert -alias server
      openssl pkcs12 -in server.jks -passin pass:password -clcerts -nokeys -out leaf.pem
      openssl verify -CAfile root.pem -untrusted ca.pem -purpose sslserver leaf.pem`);
    expect(
      must("keytool -list -rfc -keystore server.jks -storepass password -alias server"),
    ).toContain("Certificate chain length: 3");
  });

  test("a pre-configured options file", () => {
    const { must, write } = workspace();
    const lines = [
      "\ufeff# Saved on Windows",
      "keytool.all = -keystore ${user.home}/ks \\",
      "   -storepass 'two words'",
      "keytool.list = -v",
      'keytool.genkeypair = -keyalg rsa -dname "CN=A B" -ext san=dns:a.test',
    ];
    write("preconfig", lines.join("\r\n"));
    const listing = must(`keytool -conf preconfig -genkeypair -alias me
      keytool -conf preconfig -genkeypair -alias you -keyalg ec -ext bc
      keytool -conf preconfig -list
      openssl pkcs12 -in ks -passin 'pass:two words' -noout`);
    expect(listing.match(/\d+-bit .* key/g)).toEqual([
      "3072-bit RSA key",
      "384-bit EC (secp384r1) key",
    ]);
    expect(count(listing, /DNSName: a.test/g)).toBe(2);
    expect(count(listing, /CA:true/g)).toBe(1);
  });

  test("key passwords, names and cacerts", () => {
    const { must } = workspace();
    const listing =
      must(`${typing("password", "password", ...NAME)} keytool -genkeypair -alias duke -keyalg rsa -keypass passwd -storetype jks
      ${typing("password")} keytool -keypasswd -alias duke -keypass passwd -new newpasswd
      keytool -certreq -alias duke -storepass password -keypass newpasswd | openssl req -verify -noout
      ${typing("password", "''")} keytool -genkeypair -dname "CN=Mark Smith, OU=Java, O=Oracle, L=Cupertino, S=California, C=US" -alias mark -keyalg rsa
      cp .keystore jdk/lib/security/cacerts
      ${typing("password")} keytool -list -cacerts -v`);
    expect(listing).toContain(
      "Owner: CN=Mark Smith, OU=Java, O=Oracle, L=Cupertino, ST=California, C=US",
    );
  });

  test("those that need a token say how to name one, and a file takes no provider", () => {
    const { run } = workspace();
    const token = run(
      "keytool -importkeystore -srckeystore key.jks -destkeystore NONE -srcstoretype JKS -deststoretype PKCS11 -srcstorepass password -deststorepass password",
    );
    expect(token).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("-providerarg FILE"),
    });
    const { stderr } = run(
      "keytool -addprovider SunPKCS11 -providerarg some.cfg -providerclass a.B -protected -list",
    );
    expect(count(stderr, /^Warning: -\w+ does not apply/gm)).toBe(4);
  });
});
