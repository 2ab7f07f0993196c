/** The keyloft command beside keytool: the same arguments, and the whole process timed. */
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { KEYLOFT } from "@/testing/server";
import {
  alternate,
  type Benchmark,
  canMeasureMemory,
  compare,
  isInstalled,
  peakMemory,
  timeCommand,
} from "./measure";
import { makeCertificates, PASSWORD, writeTruststore } from "./truststores";

const words = (line: string): string[] => [...line.split(" "), "-storepass", PASSWORD];
const keyloft = (line: string): string[] => [process.execPath, KEYLOFT, ...words(line)];
const keytool = (line: string): string[] => ["keytool", ...words(line)];

const EC = "-keyalg EC -groupname secp256r1 -sigalg SHA256withECDSA";
const LARGE_LISTING = "-list -keystore 10000.p12";

/** `from` is copied to work.p12 before each run, for commands that change their keystore. */
const CASES = [
  { work: "-list, 150-certificate JKS", line: "-list -keystore 150.jks", atMost: 0.4 },
  { work: "-list -v, the same file", line: "-list -v -keystore 150.jks", atMost: 0.6 },
  { work: "-list, 10,000-certificate PKCS#12", line: LARGE_LISTING, atMost: 0.4, rounds: 5 },
  {
    work: "-importcert, into a 150-certificate PKCS#12",
    line: "-importcert -noprompt -file new.cer -keystore work.p12",
    from: "150.p12",
    atMost: 0.6,
  },
  {
    work: "-genkeypair, EC",
    line: `-genkeypair -alias new ${EC} -dname CN=new -keystore work.p12`,
    from: "ca.p12",
    atMost: 0.6,
  },
  {
    work: "-gencert",
    line: "-gencert -sigalg SHA256withECDSA -ext san=dns:a.test -infile a.csr -outfile a.cer -keystore ca.p12",
    atMost: 0.6,
  },
];

export const commands: Benchmark = async function* (folder) {
  const certificates = await makeCertificates(10_001);
  writeFileSync(join(folder, "new.cer"), certificates.pop() as Buffer);
  for (const size of [150, 1000, 10_000]) {
    await writeTruststore(join(folder, `${size}.jks`), "jks", certificates.slice(0, size));
    await writeTruststore(join(folder, `${size}.p12`), "pkcs12", certificates.slice(0, size));
  }
  const time = (command: string[], from?: string) => () => {
    if (from) copyFileSync(join(folder, from), join(folder, "work.p12"));
    return timeCommand(command, folder);
  };
  time(keyloft(`-genkeypair ${EC} -dname CN=CA -ext bc:c -keystore ca.p12`))();
  time(keyloft("-certreq -file a.csr -keystore ca.p12"))();

  if (isInstalled("keytool", "-help")) {
    for (const { work, line, from, atMost, rounds = 11 } of CASES) {
      const pairs = await alternate(rounds, time(keyloft(line), from), time(keytool(line), from));
      yield { work, unit: "ms", ...compare(pairs), target: { atMost } };
    }
    if (canMeasureMemory) {
      const memory = (command: string[]) => () => peakMemory(command, folder);
      const pairs = await alternate(
        3,
        memory(keyloft(LARGE_LISTING)),
        memory(keytool(LARGE_LISTING)),
      );
      const work = "-list, 10,000-certificate PKCS#12: peak memory";
      yield { work, unit: "MiB", ...compare(pairs), target: { atMost: 0.5 } };
    } else yield "Skipped peak memory: it needs GNU time (Debian's package time).";
  } else yield "Skipped the comparisons with keytool: it is not installed.";

  const scaled = (size: number) => [
    { name: "-list, JKS", run: time(keyloft(`-list -keystore ${size}.jks`)) },
    { name: "-list -v, PKCS#12", run: time(keyloft(`-list -v -keystore ${size}.p12`)) },
    {
      name: "-importcert, PKCS#12",
      run: time(keyloft("-importcert -noprompt -file new.cer -keystore work.p12"), `${size}.p12`),
    },
  ];
  for (const [at, large] of scaled(10_000).entries()) {
    const pairs = await alternate(3, large.run, (scaled(1000)[at] as typeof large).run);
    const work = `${large.name}: 10,000 entries against 1,000`;
    yield { work, unit: "ms", ...compare(pairs), target: { atMost: 12 } };
  }
};
