/** What the code of a keystore format provides. A format leaves out the parts that it has no use for. */
import type { FoundObject } from "@/lib/pki/input/identify";
import type { Scheme } from "@/lib/pki/pbe/scheme";
import type { Preset } from "./formats";
import type { Entry, KeyEntry, Keystore, PlainKey, PrivateKeyEntry, StoredKey } from "./model";

export interface Warning {
  readonly code:
    | "integrity-unchecked"
    | "no-mac"
    | "weak-mac"
    | "weak-integrity"
    | "weak-encryption"
    | "mixed-encryption"
    | "plain-keys"
    | "legacy-format"
    | "closed-parts"
    | "hidden-from-java"
    | "unreadable-by-java"
    | "non-ascii-password";
  readonly text: string;
}

/** Something in a file that is no entry. Edits keep it. */
export type OtherItem =
  { readonly kind: "crl"; readonly crl: Buffer } | { readonly kind: "secret" | "unknown" };

/** A way of protecting a key other than PKCS#8's. */
export interface KeyProtector {
  recognises(key: StoredKey): boolean;
  /** Undefined where no derivation is involved. */
  scheme(key: StoredKey): Scheme | undefined;
  /** Undefined when the password is wrong. */
  open(entry: KeyEntry, password: string): Promise<PlainKey | undefined>;
}

/** Java's system properties, by name. */
export type JavaProperties = ReadonlyMap<string, string>;

export interface Codec {
  detect(object: FoundObject): boolean;
  /** Without a password it tries an empty one, and failing that gives what is readable. */
  read(bytes: Buffer, password: string | undefined): Promise<Keystore>;
  write(store: Keystore): Promise<Buffer> | Buffer;
  protectKey(store: Keystore, key: PlainKey, password: string): Promise<StoredKey>;
  describeProtection(store: Keystore): string;

  readonly keyProtector?: KeyProtector;
  /** Sets up a keystore that is new, or has a new password. Without `preset` it keeps its protection. */
  withProtection?(store: Keystore, preset: Preset | undefined): Keystore;
  /** Obeys the properties with which keytool is told how to protect this format. */
  withJavaProperties?(store: Keystore, properties: JavaProperties, isNew: boolean): Keystore;
  /** The default is `file`: reading the file confirms its password. */
  passwordCovers?(store: Keystore): "file" | "keys" | "nothing";
  /** For a flaw of the file's very version, which the command also reports whenever it opens one. */
  integrityWeakness?(store: Keystore): string | undefined;
  warnings?(store: Keystore): Iterable<Warning>;

  otherItems?(store: Keystore): OtherItem[];
  /** How many parts of the file could not be decrypted. */
  closedPartCount?(store: Keystore): number;
  /** `target`, with those of `source`'s other items and closed parts that it can hold. */
  carryOver?(source: Keystore, target: Keystore): Keystore;
  /** Whether the entry has attributes that another format would lose. */
  hasOwnAttributes?(entry: Entry): boolean;
  /** The keys whose chains will be read back otherwise, in a format that does not store chains. */
  relinkedChains?(store: Keystore): RelinkedChain[];
}

export interface RelinkedChain {
  readonly entry: PrivateKeyEntry;
  /** The first certificate of its chain that readers will not put in its place. */
  readonly intended: Buffer;
  /** What they put there, if anything. */
  readonly actual: Buffer | undefined;
}
