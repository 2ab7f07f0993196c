/** The command on this Node and on Node 24. Unless this one has ML-DSA too, those are two implementations. */
import { describe, expect, test } from "vitest";
import { openRequest, readCertificates } from "@/lib/pki/input/read";
import { unauditedLibraryNotice } from "@/lib/pki/keys/post-quantum";
import { workspace } from "@/testing/command-line";
import { node24Verifies } from "@/testing/node-24";
import { KEYLOFT } from "@/testing/server";
import { missing, NODE_24 } from "@/testing/tools";

const ON_NODE_24 = `"${NODE_24}" "${KEYLOFT}"`;
const STORE = "-keystore k.p12 -storepass changeit";

describe.skipIf(missing("Node 24"))("post-quantum keys", () => {
  test.each(["ML-DSA-44", "ML-DSA-65", "ML-DSA-87"])("%s works across both", async (name) => {
    const { must, read } = workspace();
    const notices = ["keytool", ON_NODE_24].map((command, at) =>
      must(`${command} -genkeypair -keyalg ${name} -alias k${at} -dname CN=k${at} ${STORE} 2>&1`),
    );
    expect(notices[0]).toContain(
      `Generating ${name} key pair and self-signed certificate (${name})`,
    );
    expect(notices.map((text) => text.includes("not audited"))).toEqual([
      unauditedLibraryNotice("ML-DSA-44") !== undefined,
      false,
    ]);
    // Each signs with the key that the other made, and -gencert checks the other's request.
    must(`
      keytool -certreq -alias k1 -file 1.csr ${STORE}
      ${ON_NODE_24} -gencert -alias k0 -sigalg ML-DSA -infile 1.csr -outfile 1.cer ${STORE}
      keytool -importcert -noprompt -alias k1 -file 1.cer ${STORE}
      ${ON_NODE_24} -certreq -alias k0 -file 0.csr ${STORE}
      keytool -gencert -alias k1 -infile 0.csr -outfile 0.cer ${STORE}`);
    const [first, second] = ["0.cer", "1.cer"].map((file) => readCertificates(read(file))[0]);
    expect(
      node24Verifies([
        [first, second],
        [await openRequest(read("1.csr")), second],
      ]),
    ).toEqual([true, true]);
  });

  test("an ML-KEM key is shown, and carried through edits and a conversion", () => {
    const { must } = workspace();
    const listing = must(`
      keytool -genkeypair -keyalg EC -alias ca -dname CN=ca ${STORE}
      ${ON_NODE_24} -genkeypair -keyalg ML-KEM -alias kem -signer ca -dname CN=kem ${STORE}
      keytool -exportkey -alias kem -file before.key ${STORE}
      keytool -delete -alias ca ${STORE}
      keytool -convert -convtype BCFKS -convkeystore k.bcfks -convkeys ${STORE}
      keytool -exportkey -alias kem -file after.key -keystore k.bcfks -storepass changeit
      cmp before.key after.key
      keytool -list -v -keystore k.bcfks -storepass changeit`);
    expect(listing).toContain("Subject Public Key Algorithm: ML-KEM-768 key");
    expect(must("keytool inspect after.key")).toMatch(/Key +ML-KEM-768/);
  });
});
