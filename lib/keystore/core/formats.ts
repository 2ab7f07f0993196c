/**
 * One row for each keystore format. It is plain data, so that a form can import it. `codecs.ts` joins
 * each row to the code in its folder.
 */

export interface PresetFacts {
  readonly label: string;
  readonly summary: string;
  /** The software that can open such a file. */
  readonly readers: string;
  readonly passwordless?: boolean;
  /** A `-storetype` that asks for this preset. */
  readonly javaName?: string;
}

/** `data`: bytes that an application stored, and protected in its own way if at all. */
export type SecretNature = "public-key" | "data";

export interface FormatFacts {
  readonly label: string;
  /** For someone who is choosing a format. One with presets is described by those. */
  readonly description?: string;
  /** keytool's `-storetype`, and the provider that its listings name. */
  readonly javaName: string;
  readonly javaProvider: string;
  readonly otherJavaNames?: readonly string[];
  /** What keytool says of a wrong password. */
  readonly javaWrongPassword: string;
  /** The usual file ending, and others that belong to this format. */
  readonly extension: string;
  readonly otherExtensions: readonly string[];
  /** The kinds of protection to choose from, the default first. */
  readonly presets: Readonly<Record<string, PresetFacts>>;
  /** Only Java reads it, it protects keys weakly, and keytool advises leaving it. */
  readonly legacy: boolean;
  /** `with-oid`: only those whose algorithm has an object identifier. A pattern matches their names. */
  readonly secretKeys: "any" | "with-oid" | RegExp | false;
  /** What else it can hold in a secret key's place. */
  readonly secretNatures: readonly SecretNature[];
  /** Whether those, and secret keys, may have a chain. Such an entry passes for a key pair. */
  readonly chainsWithAnyKey: boolean;
  /** Whether its readers can load a private key that has no certificate. */
  readonly keysWithoutCertificate: boolean;
  /** Whether its readers tell "Web" from "web". If not, keytool stores aliases in lower case. */
  readonly caseSensitiveAliases: boolean;
  /** Whether its readers can use a key whose password is not the keystore's. */
  readonly ownKeyPasswords: boolean;
  /** Whether it can hold a certificate without trusting it. */
  readonly untrustedCertificates: boolean;
  /** Whether even its aliases are encrypted, so that nothing can be listed without the password. */
  readonly whollyEncrypted?: boolean;
  /** Whether it records when a trusted certificate was added. */
  readonly certificateDates: boolean;
  /** What Java 17 and earlier cannot open under a password outside ASCII. */
  readonly asciiPasswordFor: "file" | "keys" | "nothing";
}

const JAVA_STREAM_FORMAT = {
  javaWrongPassword: "Keystore was tampered with, or password was incorrect",
  otherExtensions: [],
  presets: {},
  legacy: true,
  ownKeyPasswords: true,
  untrustedCertificates: false,
  certificateDates: true,
  secretNatures: [],
  chainsWithAnyKey: false,
  keysWithoutCertificate: true,
  caseSensitiveAliases: false,
} as const;

const BOUNCY_CASTLE_FORMAT = {
  javaProvider: "BC",
  javaWrongPassword:
    "KeyStore integrity check failed. The password is incorrect, or the file was altered.",
  otherExtensions: [],
  presets: {},
  legacy: false,
  secretKeys: "any",
  secretNatures: ["public-key", "data"],
  chainsWithAnyKey: true,
  keysWithoutCertificate: false,
  caseSensitiveAliases: true,
  ownKeyPasswords: true,
  untrustedCertificates: false,
  certificateDates: true,
  asciiPasswordFor: "nothing",
} as const;

const TABLE = {
  pkcs12: {
    label: "PKCS#12",
    javaName: "PKCS12",
    javaProvider: "SUN",
    javaWrongPassword: "keystore password was incorrect",
    extension: "p12",
    otherExtensions: ["pfx", "pkcs12"],
    presets: {
      modern: {
        label: "Modern",
        summary: "AES-256 with a SHA-256 MAC",
        readers:
          "Java 8u301, 11.0.12 and later, OpenSSL 1.1.1 and later, Windows 10 1709 and Server 2019 and later",
      },
      compatible: {
        label: "Compatible",
        summary: "3DES with a SHA-1 MAC",
        readers: "nearly everything, including older Windows, macOS, Android and Java 8",
      },
      passwordless: {
        label: "Passwordless truststore",
        summary: "No encryption and no MAC, for certificates only",
        readers: "Java 8u301, 11.0.12 and later, and OpenSSL",
        passwordless: true,
      },
    },
    legacy: false,
    secretKeys: "with-oid",
    secretNatures: [],
    chainsWithAnyKey: false,
    keysWithoutCertificate: true,
    caseSensitiveAliases: false,
    ownKeyPasswords: false,
    untrustedCertificates: true,
    certificateDates: false,
    asciiPasswordFor: "file",
  },
  jks: {
    ...JAVA_STREAM_FORMAT,
    label: "JKS",
    description:
      "Java's old format, for software that insists on it. It protects keys weakly, and holds no secret keys.",
    javaName: "JKS",
    javaProvider: "SUN",
    extension: "jks",
    secretKeys: false,
    asciiPasswordFor: "nothing",
  },
  jceks: {
    ...JAVA_STREAM_FORMAT,
    label: "JCEKS",
    description: "Like JKS, but with 3DES for keys, and it holds secret keys. Only Java reads it.",
    javaName: "JCEKS",
    javaProvider: "SunJCE",
    extension: "jceks",
    secretKeys: "any",
    asciiPasswordFor: "keys",
  },
  bks: {
    ...BOUNCY_CASTLE_FORMAT,
    label: "BKS",
    javaName: "BKS",
    extension: "bks",
    presets: {
      "bks-2": {
        label: "Version 2",
        summary: "3DES for keys, with a SHA-1 MAC",
        readers: "Android, and Java with Bouncy Castle",
      },
      "bks-1": {
        label: "Version 1",
        summary: "Its integrity check is weak, so anyone can alter the file unnoticed",
        readers: "very old Android too",
        javaName: "BKS-V1",
      },
    },
  },
  uber: {
    ...BOUNCY_CASTLE_FORMAT,
    label: "UBER",
    description: "Like BKS, but wholly encrypted with Twofish. Only Bouncy Castle reads it.",
    javaName: "UBER",
    otherJavaNames: ["BOUNCYCASTLE"],
    whollyEncrypted: true,
    extension: "ubr",
    otherExtensions: ["uber"],
  },
  bcfks: {
    ...BOUNCY_CASTLE_FORMAT,
    label: "BCFKS",
    description:
      "Bouncy Castle's format for FIPS installations: AES-256 with a SHA-512 MAC. It holds no passphrases.",
    javaName: "BCFKS",
    javaWrongPassword:
      "BCFKS KeyStore corrupted: MAC calculation failed. The password is incorrect, or the file was altered.",
    whollyEncrypted: true,
    extension: "bcfks",
    secretKeys: /^(AES|DESede|HmacSHA[\d/-]+|KMAC\d+|SEED|Camellia|ARIA|[\d.]+)$/i,
    secretNatures: ["data"],
    chainsWithAnyKey: false,
  },
} as const satisfies Record<string, FormatFacts>;

export type KeystoreFormat = keyof typeof TABLE;
export type PresetOf<Format extends KeystoreFormat> = keyof (typeof TABLE)[Format]["presets"];
export type Preset = { [Format in KeystoreFormat]: PresetOf<Format> }[KeystoreFormat];

export const FORMATS: Readonly<Record<KeystoreFormat, FormatFacts>> = TABLE;
export const FORMAT_NAMES = Object.keys(TABLE) as KeystoreFormat[];
export const DEFAULT_FORMAT: KeystoreFormat = "pkcs12";

/** The presets of every format. */
export const PRESETS = Object.fromEntries(
  FORMAT_NAMES.flatMap((format) => Object.entries(FORMATS[format].presets)),
) as Readonly<Record<Preset, PresetFacts>>;

export function presetsOf(format: KeystoreFormat): Preset[] {
  return Object.keys(FORMATS[format].presets) as Preset[];
}

/** `asked` if the format has it, or else its default. Undefined for a format without presets. */
export function presetFor(format: KeystoreFormat, asked?: Preset): Preset | undefined {
  const presets = presetsOf(format);
  return presets.find((preset) => preset === asked) ?? presets[0];
}

/** The preset that a `-storetype` such as BKS-V1 asks for. */
export function findPreset(javaName: string | undefined): Preset | undefined {
  const presets = Object.keys(PRESETS) as Preset[];
  return presets.find((preset) => javaName && PRESETS[preset].javaName === javaName.toUpperCase());
}

/** By keytool's name or our label, in any letter case. */
export function findFormat(name: string): KeystoreFormat | undefined {
  return FORMAT_NAMES.find((format) => {
    const { javaName, label, otherJavaNames = [], presets } = FORMATS[format];
    const ofPresets = Object.values(presets).map((preset) => preset.javaName);
    return [javaName, label, ...otherJavaNames, ...ofPresets].includes(name.toUpperCase());
  });
}

/** An alias that a user chose, as keytool would store it. */
export function storedAlias(format: KeystoreFormat, alias: string): string {
  return FORMATS[format].caseSensitiveAliases ? alias : alias.toLowerCase();
}

/** `hasOid`: whether PKCS#12 has an object identifier for it. */
export function holdsSecretAlgorithm(
  format: KeystoreFormat,
  algorithm: string,
  hasOid: boolean,
): boolean {
  const { secretKeys } = FORMATS[format];
  if (secretKeys instanceof RegExp) return secretKeys.test(algorithm);
  return secretKeys === "any" || (secretKeys === "with-oid" && hasOid);
}

/** Such as "PKCS#12, JKS or JCEKS". */
export function listFormats(by: "label" | "javaName" = "label"): string {
  const names = FORMAT_NAMES.map((format) => FORMATS[format][by]);
  return `${names.slice(0, -1).join(", ")} or ${names.at(-1)}`;
}
