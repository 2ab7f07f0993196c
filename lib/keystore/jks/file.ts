/** The layout that JKS and JCEKS share: a header, the entries, and a digest keyed with the password. */
import { createHash, timingSafeEqual } from "node:crypto";
import { limitExceeded, LIMITS } from "@/lib/pki/base/limits";
import { mapPaced } from "@/lib/pki/base/pace";
import { MAGIC } from "@/lib/pki/input/identify";
import { Aliases } from "../core/alias";
import { requirePassword } from "../core/integrity";
import type { Entry, Keystore } from "../core/model";
import { storedCertificate } from "../core/stored-certificate";
import { damaged, DataInput, long, sized, unsigned, utf } from "../core/data-stream";
import { javaChars } from "./key-protector";
import { readJavaObject } from "./serialization";

const ENTRY_TAGS = { "private-key": 1, certificate: 2, "secret-key": 3 } as const;
const VERSION = 2;
const DIGEST_BYTES = 20;
const X509 = utf("X.509");

function integrityDigest(password: string, content: Buffer): Buffer {
  return createHash("sha1")
    .update(javaChars(password))
    .update("Mighty Aphrodite")
    .update(content)
    .digest();
}

function readEntry(input: DataInput, version: number, aliases: Aliases): Entry {
  const certificate = (): Buffer => {
    // Version 1 did not name the type.
    if (version > 1 && !/^X\.?509$/i.test(input.utf())) throw damaged("a certificate is not X.509");
    return storedCertificate(input.sized());
  };
  const tag = input.unsigned(4);
  const alias = aliases.takeNearest(input.utf());
  const createdAt = input.date();
  switch (tag) {
    case ENTRY_TAGS.certificate:
      return { kind: "certificate", alias, createdAt, certificate: certificate(), trusted: true };
    case ENTRY_TAGS["private-key"]: {
      const bytes = input.sized();
      const length = input.unsigned(4);
      if (length > LIMITS.entries) throw damaged("a chain has an impossible length");
      const chain = Array.from({ length }, certificate);
      return { kind: "private-key", alias, createdAt, key: { form: "encrypted", bytes }, chain };
    }
    case ENTRY_TAGS["secret-key"]: {
      // The object has no length before it, so it must be read to find its end.
      const start = input.position;
      readJavaObject(input);
      return {
        kind: "secret-key",
        alias,
        createdAt,
        key: { form: "sealed-object", bytes: input.since(start) },
      };
    }
    default:
      throw damaged("an entry is of an unknown kind");
  }
}

/** The entries, and a test of a password against the digest that follows them. */
export async function readJks(bytes: Buffer): Promise<{
  entries: Entry[];
  verifies: (password: string) => boolean;
}> {
  const input = new DataInput(bytes);
  input.bytes(4);
  const version = input.unsigned(4);
  if (version !== 1 && version !== VERSION) throw damaged("its version number is unknown");
  const length = input.unsigned(4);
  if (length > bytes.length) throw damaged("it is too short for the entries that it announces");
  if (length > LIMITS.entries) throw limitExceeded("The number of entries", LIMITS.entries);
  const aliases = new Aliases();
  const entries = await mapPaced(Array.from({ length }), () => readEntry(input, version, aliases));
  const content = input.since(0);
  const digest = input.bytes(DIGEST_BYTES);
  return {
    entries,
    verifies: (password) => timingSafeEqual(digest, integrityDigest(password, content)),
  };
}

function writeEntry(entry: Entry, now: Date): Buffer[] {
  const head = [
    unsigned(ENTRY_TAGS[entry.kind], 4),
    utf(entry.alias),
    long(BigInt((entry.createdAt ?? now).getTime())),
  ];
  const certificate = (der: Buffer): Buffer[] => [X509, ...sized(der)];
  if (entry.kind === "certificate") return [...head, ...certificate(entry.certificate)];
  if (entry.kind === "secret-key") return [...head, entry.key.bytes];
  return [
    ...head,
    ...sized(entry.key.bytes),
    unsigned(entry.chain.length, 4),
    ...entry.chain.flatMap(certificate),
  ];
}

export async function writeJks(format: "jks" | "jceks", store: Keystore): Promise<Buffer> {
  const { entries } = store;
  const password = requirePassword(store);
  const now = new Date();
  const content = Buffer.concat([
    ...[MAGIC[format], VERSION, entries.length].map((value) => unsigned(value, 4)),
    ...(await mapPaced(entries, (entry) => Buffer.concat(writeEntry(entry, now)))),
  ]);
  return Buffer.concat([content, integrityDigest(password, content)]);
}
