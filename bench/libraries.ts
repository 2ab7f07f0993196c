/** The work on extensions that Keyloft does itself, beside the same work done by @peculiar/x509. */
import { join } from "node:path";
import { AsnConvert, OctetString } from "@peculiar/asn1-schema";
import * as schemas from "@peculiar/asn1-x509";
import { Asn1 } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";
import * as build from "@/lib/pki/extensions/build";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import * as read from "@/lib/pki/extensions/read";
import { PolicyState } from "@/lib/pki/validation/policies";
import { type Certificate, type Extension, readExtensions } from "@/lib/pki/x509/certificate";
import { KEYLOFT } from "@/testing/server";
import { alternate, type Benchmark, compare, type Row, timeCommand } from "./measure";
import { makeCertificates, PASSWORD, writeTruststore } from "./truststores";

const REPEATS = 1000;
const KEY_ID = Buffer.alloc(20, 1);

/** Each extension that listings and signings read, with our reader and the library's schema. */
const FREQUENT = [
  ["basicConstraints", read.basicConstraints, schemas.BasicConstraints],
  ["keyUsage", read.keyUsage, schemas.KeyUsage],
  ["extendedKeyUsage", read.extendedKeyUsage, schemas.ExtendedKeyUsage],
  ["subjectAltName", read.subjectAltNames, schemas.SubjectAlternativeName],
  ["subjectKeyIdentifier", read.subjectKeyId, schemas.SubjectKeyIdentifier],
  ["authorityKeyIdentifier", read.authorityKeyIdentifier, schemas.AuthorityKeyIdentifier],
] as const;

const SERVER_EXTENSIONS = [
  ...parseExtensionOptions(["bc:c=ca:false", "ku:c=dig", "eku=serverAuth", "san=dns:a.test"]),
  build.extension("subjectKeyIdentifier", build.encodeSubjectKeyId(KEY_ID)),
  build.extension("authorityKeyIdentifier", build.encodeAuthorityKeyId(KEY_ID)),
];

function encodeByLibrary(extensions: readonly Extension[]): ArrayBuffer {
  const list = extensions.map(
    ({ oid, critical, value }) =>
      new schemas.Extension({ extnID: oid, critical, extnValue: new OctetString(value) }),
  );
  return AsnConvert.serialize(new schemas.Extensions(list));
}

/** Our code earns its place only while it takes at most half of the library's time. */
async function sideBySide(work: string, ours: () => unknown, library: () => unknown): Promise<Row> {
  const microsecondsEach = (step: () => unknown) => () => {
    const started = performance.now();
    for (let count = 0; count < REPEATS; count++) step();
    return ((performance.now() - started) * 1000) / REPEATS;
  };
  const pairs = await alternate(5, microsecondsEach(ours), microsecondsEach(library));
  return {
    work: `${work}, against the library`,
    unit: "µs",
    ...compare(pairs),
    target: { atMost: 0.5 },
  };
}

/** One certificate with `inhibitAnyPolicy` is enough to make the command load the library. */
async function listingWithoutLoading(folder: string): Promise<Row> {
  const roots = await makeCertificates(150);
  const unusual = await makeCertificates(1, ["2.5.29.54=020100"]);
  await writeTruststore(join(folder, "usual.jks"), "jks", roots);
  await writeTruststore(join(folder, "unusual.jks"), "jks", [...roots.slice(1), ...unusual]);
  const list = (file: string) => () =>
    timeCommand(
      [process.execPath, KEYLOFT, "-list", "-v", "-keystore", file, "-storepass", PASSWORD],
      folder,
    );
  const pairs = await alternate(11, list("usual.jks"), list("unusual.jks"));
  const work = "-list -v, 150 certificates, against loading the library for one";
  return { work, unit: "ms", ...compare(pairs), target: { atMost: 0.9 } };
}

export const libraries: Benchmark = async function* (folder) {
  const holder = { extensions: SERVER_EXTENSIONS };
  const list = build.encodeExtensions(SERVER_EXTENSIONS) as Buffer;
  yield await sideBySide(
    "Reading the six most frequent extensions",
    () => FREQUENT.map(([, reader]) => reader(holder)),
    () =>
      FREQUENT.map(([name, , schema]) =>
        AsnConvert.parse<object>(read.findExtension(holder, name)?.value as Buffer, schema),
      ),
  );
  yield await sideBySide(
    "Splitting a request's list of extensions",
    () => readExtensions(Asn1.parse(list)),
    () => AsnConvert.parse(list, schemas.Extensions),
  );
  yield await sideBySide(
    "Joining a certificate's list of extensions",
    () => build.encodeExtensions(SERVER_EXTENSIONS),
    () => encodeByLibrary(SERVER_EXTENSIONS),
  );
  yield await sideBySide(
    "Writing a subject key identifier",
    () => build.encodeSubjectKeyId(KEY_ID),
    () => AsnConvert.serialize(new schemas.SubjectKeyIdentifier(KEY_ID)),
  );
  const policy = der.sequenceOf([der.sequence(der.oid("2.23.140.1.2.1"))]);
  const withPolicy = {
    extensions: [build.extension("certificatePolicies", policy)],
  } as unknown as Certificate;
  yield await sideBySide(
    "Checking a certificate's policies in a path",
    () => new PolicyState().advance(withPolicy, true, false),
    () => AsnConvert.parse(policy, schemas.CertificatePolicies),
  );
  yield await listingWithoutLoading(folder);
};
