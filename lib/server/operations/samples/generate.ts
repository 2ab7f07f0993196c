/** A small company's keys and certificates, made afresh, with the usual things wrong. */
import type { KeystoreFormat } from "@/lib/keystore/core/formats";
import type { Keystore } from "@/lib/keystore/core/model";
import { generateSecretKey } from "@/lib/keystore/core/secret-key";
import { addCertificates, addKeyPair, addSecretKey } from "@/lib/keystore/edit";
import { createKeystore } from "@/lib/keystore/save";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import { parseHostNames } from "@/lib/pki/issuing/host-names";
import { planCertificate, signPlan } from "@/lib/pki/issuing/pipeline";
import { builtInProfile } from "@/lib/pki/issuing/profiles";
import type { CertificateSpec } from "@/lib/pki/issuing/spec";
import { addDays } from "@/lib/pki/issuing/validity";
import type { KeySpec } from "@/lib/pki/keys/key-algorithms";
import { generateKeyPair } from "@/lib/pki/keys/keys";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { parseName } from "@/lib/pki/x509/name-parser";
import { softwareSigner } from "@/lib/pki/x509/signer";

export const SAMPLE_PASSWORD = "changeit";

export interface Identity {
  readonly pkcs8: Buffer;
  readonly chain: [Certificate, ...Certificate[]];
}

export interface Samples {
  /** The root, then the intermediate that signed `issued`. */
  readonly authorities: readonly { name: string; identity: Identity; store: Keystore }[];
  readonly issued: readonly Certificate[];
  readonly keystores: readonly { name: string; store: Keystore }[];
}

const P256: KeySpec = { algorithm: "EC", bits: 256 };

async function makeIdentity(
  order: Omit<CertificateSpec, "key">,
  issuer?: Identity,
  spec = P256,
): Promise<Identity> {
  const { pkcs8, spki } = await generateKeyPair(spec);
  const above = issuer?.chain ?? [];
  const plan = planCertificate({ ...order, key: spki }, { chain: above });
  return { pkcs8, chain: [await signPlan(plan, softwareSigner(issuer?.pkcs8 ?? pkcs8)), ...above] };
}

/** Its password is public, so it may vouch only for names under .example, which nobody can own. */
function makeAuthority(name: string, days: number, parent?: Identity): Promise<Identity> {
  const subject = parseName(`CN=${name}, O=Keyloft sample data`);
  const nameConstraints = { permitted: parseHostNames("sample.example"), excluded: [] };
  const notBefore = addDays(new Date(), -800);
  return makeIdentity(
    { profile: builtInProfile("intermediate-ca"), subject, notBefore, days, nameConstraints },
    parent,
  );
}

function makeServer(
  issuer: Identity,
  host: string,
  daysLeft: number,
  spec?: KeySpec,
): Promise<Identity> {
  const names = parseHostNames(`${host}.sample.example`);
  const period = { notBefore: addDays(new Date(), daysLeft - 365), days: 365 };
  return makeIdentity({ profile: builtInProfile("tls-server"), names, ...period }, issuer, spec);
}

async function weakSelfSigned(): Promise<Identity> {
  const { pkcs8, spki } = await generateKeyPair({ algorithm: "RSA", bits: 1024 });
  const subject = parseName("CN=printer.sample.example, O=Keyloft sample data");
  const period = { notBefore: addDays(new Date(), -3000), notAfter: addDays(new Date(), 650) };
  return {
    pkcs8,
    chain: [await createCertificate({ subject, spki, ...period }, softwareSigner(pkcs8))],
  };
}

async function keystoreHolding(
  format: KeystoreFormat,
  entries: Record<string, Identity>,
): Promise<Keystore> {
  let store = createKeystore({ format, password: SAMPLE_PASSWORD });
  for (const [alias, { pkcs8, chain }] of Object.entries(entries)) {
    store = await addKeyPair(store, {
      alias,
      privateKey: pkcs8,
      chain: chain.map(({ der }) => der),
    });
  }
  return store;
}

export async function generateSamples(): Promise<Samples> {
  const root = await makeAuthority("Sample Root CA", 7305);
  const issuing = await makeAuthority("Sample Issuing CA", 3652, root);
  const web = {
    www: await makeServer(issuing, "www", 240),
    api: await makeServer(issuing, "api", 21, { algorithm: "RSA", bits: 2048 }),
    login: await makeServer(issuing, "login", 5),
    metrics: await makeServer(issuing, "metrics", 68),
  };
  const billing = await makeServer(issuing, "billing", -12);
  const trusted = [{ alias: "sample-root", certificate: root.chain[0].der }];
  const webStore = await addSecretKey(await keystoreHolding("pkcs12", web), {
    alias: "session-key",
    secret: generateSecretKey("AES", 256),
  });
  return {
    authorities: [
      { name: "Sample Root CA", identity: root, store: await keystoreHolding("pkcs12", { root }) },
      {
        name: "Sample Issuing CA",
        identity: issuing,
        store: await keystoreHolding("pkcs12", { issuing }),
      },
    ],
    issued: [...Object.values(web), billing].map(({ chain }) => chain[0]),
    keystores: [
      { name: "Sample web servers", store: addCertificates(webStore, trusted) },
      {
        name: "Sample legacy billing",
        store: await keystoreHolding("jks", { billing, printer: await weakSelfSigned() }),
      },
      {
        name: "Sample truststore",
        store: addCertificates(await keystoreHolding("pkcs12", {}), trusted),
      },
    ],
  };
}
