/** The list of entries in BKS and UBER. Each has a type, an alias, a date, a chain and its content. */
import { limitExceeded, LIMITS } from "@/lib/pki/base/limits";
import { mapPaced, pause } from "@/lib/pki/base/pace";
import { identify } from "@/lib/pki/input/identify";
import { damaged, type DataInput, long, sized, unsigned, utf } from "../core/data-stream";
import type { Entry, KeyOpener, Keystore, StoredKey } from "../core/model";
import { opaqueKey } from "../core/opaque-key";
import { storedCertificate } from "../core/stored-certificate";
import { restoreTwins } from "../core/twin-aliases";
import { readKey, SEALED, UNSEALED } from "./keys";

/** `supplied` is whatever bytes an application gave to `setKeyEntry`. */
const TYPES = { end: 0, certificate: 1, unsealed: 2, supplied: 3, sealed: 4 } as const;

const UNKNOWN_PROTECTION: KeyOpener = { rounds: () => 0, open: async () => undefined };

function readCertificate(input: DataInput): Buffer {
  if (!/^X\.?509$/i.test(input.utf())) throw damaged("a certificate is not X.509");
  return storedCertificate(input.sized());
}

/** Beside a chain, Java expects an EncryptedPrivateKeyInfo, but nothing holds an application to that. */
function suppliedPrivateKey(bytes: Buffer): StoredKey {
  const [object] = identify(bytes).objects;
  const kind = object?.bytes.length === bytes.length ? object.kind : undefined;
  if (kind === "pkcs8") return { form: "plain", bytes };
  if (kind === "encrypted-pkcs8") return { form: "encrypted", bytes };
  return { form: "encrypted", bytes, opener: UNKNOWN_PROTECTION };
}

function readEntry(input: DataInput, type: number): Entry {
  const alias = input.utf();
  const createdAt = input.date();
  const length = input.unsigned(4);
  if (length > LIMITS.entries) throw damaged("a chain has an impossible length");
  const chain = Array.from({ length }, () => readCertificate(input));
  // What a seal holds is not known until it is opened. As for keytool, a chain marks a private key.
  const keyEntry = (key: StoredKey, isPrivate = length > 0): Entry =>
    isPrivate
      ? { kind: "private-key", alias, createdAt, key, chain }
      : { kind: "secret-key", alias, createdAt, key };
  switch (type) {
    case TYPES.certificate: {
      const certificate = readCertificate(input);
      return { kind: "certificate", alias, createdAt, certificate, trusted: true };
    }
    case TYPES.unsealed: {
      const start = input.position;
      const isPrivate = Buffer.isBuffer(readKey(input)) || length > 0;
      return keyEntry({ form: "plain", bytes: input.since(start), opener: UNSEALED }, isPrivate);
    }
    case TYPES.supplied:
      return keyEntry((length > 0 ? suppliedPrivateKey : opaqueKey)(input.sized()));
    case TYPES.sealed:
      return keyEntry({ form: "encrypted", bytes: input.sized(), opener: SEALED });
    default:
      throw damaged("an entry is of an unknown kind");
  }
}

export async function readEntries(input: DataInput): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (let type; (type = input.unsigned(1)) !== TYPES.end;) {
    if (entries.push(readEntry(input, type)) > LIMITS.entries)
      throw limitExceeded("The number of entries", LIMITS.entries);
    await pause();
  }
  return entries;
}

function writeCertificate(der: Buffer): Buffer[] {
  return [utf("X.509"), ...sized(der)];
}

function typeAndContent(entry: Entry): [type: number, content: Buffer[]] {
  if (entry.kind === "certificate") return [TYPES.certificate, writeCertificate(entry.certificate)];
  const { opener, bytes } = entry.key;
  if (opener === UNSEALED) return [TYPES.unsealed, [bytes]];
  return [opener === SEALED ? TYPES.sealed : TYPES.supplied, sized(bytes)];
}

export async function writeEntries(store: Keystore): Promise<Buffer> {
  const now = new Date();
  const entries = await mapPaced(restoreTwins(store), (entry) => {
    const [type, content] = typeAndContent(entry);
    const chain = entry.kind === "private-key" ? entry.chain : [];
    return Buffer.concat([
      unsigned(type, 1),
      utf(entry.alias),
      long(BigInt((entry.createdAt ?? now).getTime())),
      unsigned(chain.length, 4),
      ...chain.flatMap(writeCertificate),
      ...content,
    ]);
  });
  return Buffer.concat([...entries, unsigned(TYPES.end, 1)]);
}
