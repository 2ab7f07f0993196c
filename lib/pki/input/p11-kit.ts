/** p11-kit's object format: what `trust dump` prints, and how Fedora, RHEL and Arch ship their roots. */
import { Asn1 } from "../asn1/reader";
import { sequence } from "../asn1/writer";
import { limitExceeded } from "../base/limits";
import { EXTENSIONS } from "../extensions/identifiers";
import { samePublicKey } from "../keys/keys";
import {
  ANY_PURPOSE,
  checkedSettings,
  strictestSettings,
  type TrustSettings,
} from "../objects/trust-settings";
import { type Extension, parseCertificate, readExtensions } from "../x509/certificate";
import { checkItemCount, type FoundObject, identify, type Notify } from "./identify";
import { type AttributeLookup, readCutoffs, readTrustLevels, TrustRecords } from "./nss-trust";

const HEADER = "[p11-kit-object-v1]";
/** p11-kit's own extension, a list of the purposes that are rejected. */
const REJECTED_PURPOSES = "1.3.6.1.4.1.3319.6.10.1";
/** What p11-kit puts in a list of purposes in order to leave it empty. */
const NO_PURPOSE = "1.3.6.1.4.1.3319.6.10.16";
const DISTRUSTED: TrustSettings = { rejected: [ANY_PURPOSE] };
/** Each is compared with every certificate. Fedora's bundle has some 400. */
const MAX_ATTACHMENTS = 2_000;

export const isP11Kit = (text: string): boolean => text.includes(HEADER);

/** Lines of `name: word` or `name: "percent-encoded bytes"`, even if they were indented or joined. */
function attributesOf(section: string): AttributeLookup {
  const values = new Map<string, string>();
  const lines = section.replace(/^[ \t>]{0,80}#.*/gm, "");
  for (const [, name = "", quoted, word] of lines.matchAll(
    /(?<![\w-])([a-z-]{1,40}):\s*(?:"([^"]*)"|([\w.-]+))/g,
  ))
    values.set(name, quoted ?? word ?? "");
  return (name) => {
    const decoded = values
      .get(name)
      ?.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
    return decoded === undefined ? undefined : Buffer.from(decoded, "latin1");
  };
}

function settingsOfExtension(extension: Extension): TrustSettings {
  const purposes = (): string[] =>
    Asn1.parse(extension.value)
      .children.map((purpose) => purpose.oid())
      .filter((purpose) => purpose !== NO_PURPOSE);
  if (extension.oid === REJECTED_PURPOSES) return { rejected: purposes() };
  if (extension.oid === EXTENSIONS.extendedKeyUsage.oid)
    return { trusted: purposes(), rejected: [] };
  return {
    rejected: [],
    attached: extension.oid === EXTENSIONS.nameConstraints.oid ? [extension] : [],
  };
}

function settingsOfCertificate(attribute: AttributeLookup): TrustSettings {
  const isSet = (name: string): boolean => attribute(name)?.toString() === "true";
  if (isSet("x-distrusted")) return DISTRUSTED;
  return {
    trusted: isSet("trusted") ? undefined : [],
    rejected: [],
    cutoffs: readCutoffs(attribute),
  };
}

/** `readPem` gives the objects of the PEM blocks in a piece of the text. */
export function readP11Kit(
  text: string,
  readPem: (text: string) => FoundObject[],
  notify: Notify,
): FoundObject[] {
  // The file may have been quoted as a JSON string.
  const unescaped = text.replace(/\\{1,4}[nr]/g, "\n").replace(/\\{1,4}"/g, '"');
  const [preamble = "", ...sections] = unescaped.split(HEADER);
  checkItemCount(sections.length);
  const objects = readPem(preamble);
  const records = new TrustRecords();
  const attachments: { spki: Buffer; settings: TrustSettings }[] = [];

  for (const section of sections) {
    const attribute = attributesOf(section);
    const objectClass = attribute("class")?.toString() ?? "certificate";
    const value = attribute("value");
    // A section has at most one block of its own. Others come from a PEM file that was appended.
    const blocks = readPem(section);
    if (objectClass === "x-certificate-extension") {
      const spki = attribute("public-key-info") ?? blocks.shift()?.bytes;
      const [extension] = value ? readExtensions(Asn1.parse(sequence(value))) : [];
      if (spki && extension)
        attachments.push({ spki, settings: checkedSettings(settingsOfExtension(extension)) });
      if (attachments.length > MAX_ATTACHMENTS)
        throw limitExceeded("The number of extensions in this bundle", MAX_ATTACHMENTS);
    } else if (objectClass === "nss-trust") {
      records.add(attribute, readTrustLevels(attribute));
    } else if (objectClass === "certificate") {
      const own = (value && identify(value).objects[0]) ?? blocks.shift();
      const trustSettings = settingsOfCertificate(attribute);
      if (own)
        objects.push({
          ...own,
          trustSettings: strictestSettings(own.trustSettings, trustSettings),
        });
      else records.add(attribute, trustSettings);
    }
    objects.push(...blocks);
  }

  const settled = objects.map((object) => {
    if (object.kind !== "certificate") return object;
    const certificate = parseCertificate(object.bytes);
    const attached = attachments
      .filter(({ spki }) => samePublicKey(spki, certificate.spki))
      .map(({ settings }) => settings);
    const trustSettings = [records.find(certificate), ...attached].reduce(
      strictestSettings,
      object.trustSettings,
    );
    return { ...object, trustSettings };
  });
  records.reportUnmatched(notify);
  return settled;
}
