/** Every command against every option. A new command or option fails here until it has a verdict. */
import { describe, expect, test } from "vitest";
import { workspace } from "@/testing/command-line";
import { serveTcp } from "@/testing/loopback-servers";
import { attempt, missing } from "@/testing/tools";
import { CommandLine } from "./arguments";
import { type CommandName, COMMANDS } from "./command-table";
import { optionVerdict } from "./option-verdicts";
import { proxyAddress } from "./support/java-proxy";
import { type OptionName, OPTIONS, SYNONYMS } from "./support/options";

const words = (text: string) => text.trim().split(/\s+/);
const STORE = "keystore cacerts storepass storetype v";
const TRUST = "trustcacerts cacertspass";
const SERVER = "sslserver starttls servername";
const CERTIFICATE = "dname ext sigalg startdate validity ca certserial x509version";

const KEYTOOL_COMMANDS = {
  certreq: { obeyed: `${STORE} alias file dname ext sigalg keypass`, unneeded: "rfc" },
  changealias: { obeyed: `${STORE} alias destalias`, unneeded: "keypass" },
  delete: { obeyed: `${STORE} alias`, unneeded: "keypass" },
  exportcert: { obeyed: `${STORE} alias file rfc`, unneeded: "keypass" },
  gencert: { obeyed: `${STORE} ${CERTIFICATE} alias infile outfile rfc keypass` },
  genkeypair: {
    obeyed: `${STORE} ${CERTIFICATE} alias keyalg keysize groupname signer signerkeypass secretkey keypass`,
  },
  genseckey: { obeyed: `${STORE} alias keyalg keysize keypass` },
  importcert: { obeyed: `${STORE} ${TRUST} alias file noprompt keypass` },
  importkeystore: {
    obeyed: `${STORE} srckeystore srcstorepass srcstoretype srckeypass alias destalias destkeypass noprompt`,
  },
  importpass: { obeyed: `${STORE} alias keyalg keypass` },
  keyclone: { obeyed: `${STORE} alias destalias keypass new` },
  keypasswd: { obeyed: `${STORE} alias keypass new` },
  list: { obeyed: `${STORE} alias rfc`, unneeded: "keypass" },
  printcert: { obeyed: `${STORE} ${TRUST} ${SERVER} file jarfile rfc` },
  printcertreq: { obeyed: "file v" },
  printcrl: { obeyed: `${STORE} ${TRUST} file rfc` },
  selfcert: { obeyed: `${STORE} ${CERTIFICATE} alias keypass` },
  showinfo: { obeyed: "tls v" },
  storepasswd: { obeyed: `${STORE} new` },
  version: { obeyed: "" },
};
const ADDED_COMMANDS = {
  checkcrl: { obeyed: `${STORE} ${TRUST} file crlfile` },
  convert: { obeyed: `${STORE} convtype convkeystore convstorepass convkeys` },
  exportkey: { obeyed: `${STORE} alias file chain destkeypass keypass`, unneeded: "rfc" },
  importbundle: { obeyed: `${STORE} alias file noprompt` },
  importkey: { obeyed: `${STORE} alias file certfile srckeypass keypass` },
  trustserver: { obeyed: `${STORE} ${SERVER} fingerprint alias replace` },
  verify: { obeyed: `${STORE} ${TRUST} file untrusted crlfile hostname purpose at` },
};

/** For an option that a command's row does not name: with keytool's commands, then with ours. */
const OTHERWISE = [
  ["obeyed", "obeyed", "conf debug nowarn"],
  ["unneeded", "unneeded", "v noprompt keystore storepass storetype trustcacerts"],
  [
    "warned",
    "refused",
    "alias destalias destkeypass file infile jarfile new outfile srckeystore sslserver",
  ],
  [
    "warned",
    "warned",
    `cacerts cacertspass dname ext groupname id keyalg keypass keysize rfc sigalg signer
    signerkeypass srckeypass srcstorepass srcstoretype startdate tls validity`,
  ],
  [
    "refused",
    "refused",
    `at ca certfile certserial chain convkeys convkeystore convstorepass convtype crlfile
    fingerprint hostname purpose replace secretkey servername starttls untrusted x509version`,
  ],
];

test.each(Object.keys(COMMANDS))("-%s has a verdict for every option", (command) => {
  const { obeyed, unneeded = "" } = KEYTOOL_COMMANDS[command] ?? ADDED_COMMANDS[command];
  const expected = (option: string) => {
    if (words(obeyed).includes(option)) return "obeyed";
    if (words(unneeded).includes(option)) return "unneeded";
    return OTHERWISE.find(([, , names]) => words(names).includes(option))?.[
      command in ADDED_COMMANDS ? 1 : 0
    ];
  };
  for (const option of Object.keys(OPTIONS))
    expect(optionVerdict(command as CommandName, option as OptionName), option).toBe(
      expected(option),
    );
});

function parse(...args: string[]) {
  const line = new CommandLine();
  line.read(args);
  return line;
}

test("the other names and spellings of an option are that option", () => {
  const names = {
    dest: "destalias",
    destkeystore: "keystore",
    deststorepass: "storepass",
    deststoretype: "storetype",
    issuer: "signer",
    issuerpass: "signerkeypass",
    srcalias: "alias",
  };
  expect(Object.keys(SYNONYMS)).toEqual(Object.keys(names));
  for (const [other, name] of Object.entries({ ...names, "-Store-Pass": "storepass" }))
    expect([...parse(`-${name}`, "a", `-${other}`, "b").options]).toEqual([[name, ["a", "b"]]]);
});

test.skipIf(missing("keytool"))("whatever keytool's help lists for a command is taken", () => {
  const warned = new Set<string>();
  for (const command of Object.keys(KEYTOOL_COMMANDS).filter((name) => name !== "version")) {
    const listed = attempt("keytool", [`-${command}`, "--help"]).stderr.matchAll(
      /^ +\[?(-\w+)( <)?/gm,
    );
    const line = parse(
      ...[...listed].flatMap(([, option, value]) => (value ? [option, "x"] : [option])),
    );
    expect(line.options.size, command).toBeGreaterThan(0);
    for (const option of line.options.keys()) {
      const verdict = optionVerdict(command as CommandName, option);
      if (verdict !== "obeyed" && verdict !== "unneeded")
        warned.add(`${command} ${option} ${verdict}`);
    }
    for (const option of line.inapplicable) expect(option).toMatch(/provider|protected/);
  }
  // keytool ignores this one, although its help lists it.
  expect([...warned]).toEqual(["importpass keysize warned"]);
});

describe("the command", () => {
  const A = "-keystore a.p12 -storepass secret-1";
  const FROM_A = "keytool -importkeystore -srckeystore a.p12 -srcstorepass secret-1";
  const space = workspace();
  const generate = (more: string) => `keytool -genkeypair -keyalg EC -dname CN=A ${more}`;
  const withKeys = () =>
    space.must(
      `test -e a.p12 || { ${generate(`${A} -alias one`)}; ${generate(`${A} -alias two`)}; }`,
    );

  test("-importkeystore -alias copies that key alone", () => {
    withKeys();
    const listing =
      space.must(`${FROM_A} -alias one -destalias new -keystore b.p12 -storepass secret-1
      keytool -list -destkeystore b.p12 -deststorepass secret-1`);
    expect(listing).toMatch(/contains 1 entry\s+new,/);
    expect(space.run(`${FROM_A} -alias absent -keystore c.p12 -storepass secret-1`).status).toBe(1);
  });

  test.each([
    [`-certreq ${A} -alias one -validity 365`, 0, "-validity has no effect with -certreq"],
    [`-list ${A} -alias one -srcalias two`, 0, "-alias is given more than once"],
    [`-list ${A} -cacerts other`, 0, "-cacerts has no effect with a file name"],
    [`-list ${A} -J-Dkeystore.type=jks`, 0, "-J-Dkeystore.type does not apply"],
    [
      `-genkey -secretkey -keyalg AES -dname CN=A -keystore s.p12 -storepass secret-1`,
      0,
      "-dname has no effect with -secretkey",
    ],
    [`-genseckey -keyalg AES ${A} -storetype JCEKS`, 0, "a.p12 stays a PKCS12 keystore"],
    [`-exportkey ${A} -alias one -outfile key.pem`, 1, "-outfile option does not go with"],
    [`-convert ${A} -convtype JKS -convkeys -alias one`, 1, "-alias option does not go with"],
    [`-printcert -file x -storetype PKCS11`, 1, "PKCS11 not found"],
    [`-gencrl ${A}`, 1, "Keyloft has no -gencrl command"],
    [`-list -keystore absent -debug`, 1, "    at "],
    [
      `-genseckey -keyalg AES -keystore m.p12 -storepass secret-1 -J-Dkeystore.pkcs12.macAlgorithm=X`,
      1,
      'with "X"',
    ],
  ])("%s ends with %i and says why", (line, status, said) => {
    withKeys();
    const result = space.run(`keytool ${line}`);
    expect(result.stdout + result.stderr).toContain(said);
    expect(result.stdout + result.stderr).not.toMatch(/secret-1|PRIVATE KEY/);
    expect(result.status).toBe(status);
  });

  test("says nothing of options that change nothing, or of defaults for all commands", () => {
    withKeys();
    space.write(
      "defaults",
      "keytool.all = -validity 30 -fingerprint 00\nkeytool.delete = -keyalg EC",
    );
    const quiet = `keytool -list ${A} -conf defaults -debug --no-prompt -trustcacerts -keypass x`;
    expect(space.run(quiet)).toMatchObject({ status: 0, stderr: "" });
    expect(space.run(`keytool -delete ${A} -conf defaults -alias absent`).stderr).toContain(
      "-keyalg has no effect",
    );
  });

  test("-nowarn leaves out the closing warnings", () => {
    const jks = "-keystore n.jks -storetype JKS -storepass secret-1 -keypass secret-1";
    expect(space.run(generate(jks)).stderr).toContain("Warning");
    expect(space.run(`keytool -list ${jks} -nowarn`).stderr).toBe("");
  });

  test
    .skipIf(missing("keytool", "openssl"))
    .each([
      "keyProtectionAlgorithm=PBEWithSHA1AndDESede keyPbeIterationCount=2001 certProtectionAlgorithm=PBEWithHmacSHA512AndAES_128 certPbeIterationCount=2002 macAlgorithm=HmacPBESHA384 macIterationCount=2003",
      "certProtectionAlgorithm=NONE",
      "macAlgorithm=NONE",
    ])("%s protects a file as in keytool", (settings) => {
    const properties = words(settings)
      .map((one) => `-J-Dkeystore.pkcs12.${one}`)
      .join(" ");
    const script = `${generate(`${A} ${properties}`)}
      openssl pkcs12 -in a.p12 -passin pass:secret-1 -info -noout 2>&1`;
    expect(workspace().must(script)).toBe(workspace().must(script, "keytool"));
  });

  test("a host in http.nonProxyHosts is not asked through the proxy", async () => {
    const reached: string[] = [];
    const [server, proxy] = await Promise.all(
      ["server", "proxy"].map((name) =>
        serveTcp((client) => {
          reached.push(name);
          client.destroy();
        }),
      ),
    );
    await space.runBeside(
      `keytool -printcert -sslserver 127.0.0.1:${server.port} -J-Dhttps.proxyHost=127.0.0.1 -J-Dhttps.proxyPort=${proxy.port} '-J-Dhttp.nonProxyHosts=*.test|127.0.0.1'`,
    );
    expect(new Set(reached)).toEqual(new Set(["server"]));
  });
});

describe("Java's choice of proxy", () => {
  const choose = (settings: string, host: string) =>
    proxyAddress(new Map(words(settings).map((one) => one.split("=") as [string, string])), host);

  test.each([
    ["https.proxyHost=p", "a.test", "p:443"],
    ["proxyHost=p proxyPort=8", "a.test", "p:8"],
    ["https.proxyHost=::1 proxyHost=q proxyPort=8", "a.test", "[::1]:8"],
    ["http.proxyHost=p", "a.test", undefined],
    ["https.proxyHost=p http.nonProxyHosts=b.test|*.A.test", "x.a.TEST", undefined],
    ["https.proxyHost=p http.nonProxyHosts=*.a.test", "a.test", "p:443"],
    ["https.proxyHost=p http.nonProxyHosts=a.*", "a.test", undefined],
    ["https.proxyHost=p http.nonProxyHosts=a.test||", "ba.test", "p:443"],
    ["https.proxyHost=p http.nonProxyHosts=b.test", "::1", undefined],
    ["socksProxyHost=p http.nonProxyHosts=*", "a.test", undefined],
  ])("%s for %s is %s", (settings, host, expected) => {
    expect(choose(settings, host)).toBe(expected);
  });

  test("a SOCKS proxy is refused, not bypassed", () => {
    expect(() => choose("socksProxyHost=p", "a.test")).toThrow(/SOCKS/);
  });
});
