import { readFile, stat } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import {
  heldPublicKey,
  inspect,
  type Inspected,
  type Inspection,
  keyMatchesAmong,
} from "@/lib/keystore/inspect";
import { INSPECTED_KINDS } from "@/lib/keystore/inspected-kinds";
import { bufferSource, endsAsZip } from "@/lib/pki/archives/zip";
import { KeyloftError } from "@/lib/pki/base/error";
import { colonHex, fingerprint } from "@/lib/pki/base/fingerprint";
import { checkFileSize, LIMITS } from "@/lib/pki/base/limits";
import { visible } from "@/lib/pki/base/visible-text";
import { describeExtensions } from "@/lib/pki/extensions/describe";
import type { Source } from "@/lib/pki/input/read";
import { describeKey } from "@/lib/pki/keys/keys";
import {
  type AttributeDescription,
  describeAttributes,
} from "@/lib/pki/objects/request-attributes";
import { type Extension, formatSerial } from "@/lib/pki/x509/certificate";
import { formatName } from "@/lib/pki/x509/name";
import { signatureName } from "@/lib/pki/x509/signature";
import { openLargeArchive } from "./keytool/io/large-archive";
import { parseOptions, printLine, readSecretFromStdin, usageError } from "./server/command";

const USAGE = "keyloft inspect FILE|- [--password PASSWORD | --password-stdin] [--json]";

type Fields = Record<string, string | number | boolean | undefined>;

function ownFields(object: Inspected): Fields {
  switch (object.kind) {
    case "certificate": {
      const { der, subject, issuer, serial, notBefore, notAfter, signatureAlgorithm } =
        object.certificate;
      return {
        sha256: fingerprint(der),
        subject: formatName(subject),
        issuer: formatName(issuer),
        serial: formatSerial(serial),
        notBefore: notBefore.toISOString(),
        notAfter: notAfter.toISOString(),
        signatureAlgorithm: signatureName(signatureAlgorithm),
      };
    }
    case "csr":
      return { subject: formatName(object.request.subject), signature: object.signature };
    case "crl": {
      const { issuer, thisUpdate, nextUpdate, entries } = object.crl;
      return {
        issuer: formatName(issuer),
        thisUpdate: thisUpdate.toISOString(),
        nextUpdate: nextUpdate?.toISOString(),
        revokedCount: entries.length,
      };
    }
    case "secret-key":
      return { algorithm: object.algorithm, bits: object.bits };
    default:
      return {};
  }
}

function fieldsOf(object: Inspected): Fields {
  const spki = heldPublicKey(object);
  return {
    alias: object.alias,
    origin: object.origin,
    ...ownFields(object),
    key: spki && describeKey(spki).label,
    publicKeySha256: spki && fingerprint(spki),
    locked: ("locked" in object && object.locked) || undefined,
    note: object.note,
  };
}

const attributesOf = (object: Inspected): AttributeDescription[] =>
  object.kind === "csr" ? describeAttributes(object.request) : [];

function asJson({ summary, keystores, warnings, objects }: Inspection): string {
  const matches = keyMatchesAmong(objects);
  const listed = objects.map((object, index) => ({
    kind: object.kind,
    ...fieldsOf(object),
    ...(object.kind === "csr" && { attributes: attributesOf(object) }),
    sameKeyAs: matches[index],
  }));
  const text = JSON.stringify({ summary, keystores, warnings, objects: listed }, undefined, 2);
  // JSON leaves bidirectional overrides and C1 controls as they are, and a terminal obeys them.
  return text.replace(
    /[\u007f-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

const LABELS: Partial<Record<string, string>> = {
  origin: "From",
  sha256: "SHA-256",
  publicKeySha256: "Public key SHA-256",
  notBefore: "Valid from",
  notAfter: "Valid until",
  revokedCount: "Revoked",
};

function extensionsOf(object: Inspected): readonly Extension[] {
  if (object.kind === "certificate") return object.certificate.extensions;
  if (object.kind === "csr") return object.request.extensions;
  return object.kind === "crl" ? object.crl.extensions : [];
}

function objectLines(object: Inspected, matches: readonly number[]): string[] {
  const line = (label: string, value: string): string => `   ${label.padEnd(19)} ${visible(value)}`;
  const fields = Object.entries(fieldsOf(object)).flatMap(([key, value]) => {
    const label =
      LABELS[key] ??
      key
        .replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`)
        .replace(/^./, (first) => first.toUpperCase());
    const text =
      value === true ? "yes" : /sha256$/i.test(key) ? colonHex(String(value)) : String(value);
    return value === undefined ? [] : [line(label, text)];
  });
  const extensions = describeExtensions(extensionsOf(object)).flatMap(
    ({ name, critical, lines }) => [
      `   ${name}${critical ? " (critical)" : ""}`,
      ...lines.map((text) => `     ${visible(text)}`),
    ],
  );
  const attributes = attributesOf(object).flatMap(({ name, lines }) => [
    `   ${name} (attribute)`,
    ...lines.map((text) => `     ${text}`),
  ]);
  return [
    ...fields,
    ...(matches.length > 0
      ? [line("Same key as", matches.map((index) => `#${index + 1}`).join(", "))]
      : []),
    ...extensions,
    ...attributes,
  ];
}

function asText({ summary, keystores, warnings, objects, locked }: Inspection): string {
  const matches = keyMatchesAmong(objects);
  return [
    summary,
    ...keystores.map(({ protection }) => `Protection: ${protection}`),
    ...warnings.map((warning) => `Warning: ${warning}`),
    ...(locked ? ["Part of it is locked. Give its password with --password to see more."] : []),
    ...objects.flatMap((object, index) => [
      "",
      `#${index + 1} ${INSPECTED_KINDS[object.kind]}`,
      ...objectLines(object, matches[index] ?? []),
    ]),
  ].join("\n");
}

async function readSource(path: string): Promise<Source> {
  if (path === "-") {
    const piped = await buffer(process.stdin);
    return piped.length > LIMITS.fileBytes && endsAsZip(bufferSource(piped))
      ? bufferSource(piped)
      : piped;
  }
  const archive = openLargeArchive(path);
  if (archive) return archive;
  const unreadable = ({ code }: NodeJS.ErrnoException): never => {
    const reason = {
      ENOENT: "there is no such file",
      EISDIR: "it is a folder",
      EACCES: "permission is denied",
    }[code ?? ""];
    throw new KeyloftError("not-found", `Cannot read ${path}: ${reason ?? code}.`);
  };
  checkFileSize((await stat(path).catch(unreadable)).size);
  return readFile(path).catch(unreadable);
}

export async function run(args: string[]): Promise<number> {
  // Joined to its flag, so that a password may begin with a dash.
  const at = args.indexOf("--password");
  const words =
    at >= 0 && at + 1 < args.length ? args.toSpliced(at, 2, `--password=${args[at + 1]}`) : args;
  const { values, positionals } = parseOptions(words, USAGE, 1, {
    password: { type: "string" },
    "password-stdin": { type: "boolean" },
    json: { type: "boolean" },
  });
  if (values["password-stdin"] && values.password !== undefined)
    throw usageError(USAGE, "Give --password or --password-stdin, but not both.");
  if (values["password-stdin"] && positionals[0] === "-")
    throw usageError(USAGE, "Standard input cannot carry both the file and its password.");
  const source = await readSource(positionals[0] as string);
  const inspection = await inspect(
    source,
    values["password-stdin"] ? await readSecretFromStdin() : values.password,
  );
  printLine(values.json ? asJson(inspection) : asText(inspection));
  return 0;
}
