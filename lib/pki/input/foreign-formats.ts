/** Files that people bring and Keyloft does not read: what each is, and the way out. */

export interface ForeignFormat {
  /** Completes "This is …". */
  readonly name: string;
  readonly advice: string;
}

type Row = readonly [pattern: RegExp, name: string, advice: string];

const UNPACK = "Unpack it first, and give the files inside.";
const DECRYPT = "Decrypt it first.";
const OPENPGP = [
  "OpenPGP data, which is not an X.509 certificate or key",
  'Read it with "gpg --show-keys", or "gpg --decrypt" if it is a file that was encrypted for you.',
] as const;

const TEXT_FORMATS: readonly Row[] = [
  [
    /^version https:\/\/git-lfs/,
    "a Git LFS pointer, not the file itself",
    'Run "git lfs pull" and use the file that it fetches.',
  ],
  [
    /BEGIN OPENSSH PRIVATE KEY|^openssh-key-v1/,
    "an OpenSSH key",
    'Convert a copy with "ssh-keygen -p -m PKCS8 -f FILE". For an Ed25519 key, which older versions do not convert, make a new key.',
  ],
  [
    /^PuTTY-User-Key/,
    "a PuTTY SSH key",
    'Convert it to PEM with "puttygen FILE -O private-openssh -o key.pem".',
  ],
  [
    /-cert-v01@openssh\.com /,
    "an OpenSSH certificate, which is not X.509",
    'Read it with "ssh-keygen -L -f FILE".',
  ],
  [
    /BEGIN SSH2/,
    "an SSH key in the SSH2 form",
    'Convert it with "ssh-keygen -i -f FILE", and that with "ssh-keygen -e -m PKCS8".',
  ],
  [
    /(^|\s)(sk-)?(ssh-(rsa|ed25519|dss)|ecdsa-sha2-)\S{0,40} /,
    "an OpenSSH public key, which is not an X.509 certificate or key",
    'Convert it with "ssh-keygen -e -m PKCS8 -f FILE".',
  ],
  [
    /BEGIN (X9\.42 )?(DH|DSA|EC) PARAMETERS/,
    "only the parameters of an algorithm, and no key or certificate",
    "Give the key or certificate itself.",
  ],
  [/^SPKAC=/, "a Netscape SPKAC request", "Ask for a PKCS#10 request instead."],
  [/BEGIN PGP /, ...OPENPGP],
  [/^\$ANSIBLE_VAULT|^.GITCRYPT/, "still encrypted by Ansible Vault or git-crypt", DECRYPT],
  [
    /^age-encryption\.org|BEGIN AGE ENCRYPTED/,
    "encrypted with age",
    `${DECRYPT} If it is a Keyloft backup, use "keyloft restore".`,
  ],
  [/ENC\[AES256_GCM,|kind: SealedSecret/, "still encrypted by SOPS or Sealed Secrets", DECRYPT],
  [/^Salted__|^U2FsdGVkX1/, 'encrypted with "openssl enc"', DECRYPT],
  [
    /^eyJ[\w-]+\.[\w-]*\./,
    "a JSON Web Token or another JOSE message, not a key",
    "Give the JSON Web Key or the certificate itself.",
  ],
  [
    /<RSAKeyValue>/,
    "a .NET XML key",
    "Export it as PEM, with ExportPkcs8PrivateKeyPem or ExportSubjectPublicKeyInfoPem.",
  ],
  [
    /^(?=<|HTTP\/)[^]*<(!doctype html|html|head|body|title)\b/i,
    "a web page (HTML), perhaps a sign-in or error page that was saved in place of the file",
    "Open its address in a browser, and download the file again.",
  ],
  [
    /^HTTP\/[\d.]+ [3-5]|^[3-5]\d\d\b|<Error>|^\{[^]*"(errors?|message)"\s*:/,
    "a server's error message, saved in place of the file",
    "Check the address and your access to it, and download the file again.",
  ],
  [
    /^Certificate( Request)?:\s+Data:|^Owner: .*\s+Issuer: /,
    "a description of a certificate or request, without the thing itself",
    "Give the file that it was printed from.",
  ],
];

/** By their first bytes, in hex. */
const BINARY_FORMATS: readonly Row[] = [
  [/^1ef1b5b0/, "a Microsoft PVK key", 'Convert it with "openssl rsa -inform PVK -in FILE".'],
  [
    /^0[67]02000000.40000/,
    "a Microsoft key blob",
    'Convert it with "openssl rsa -inform MSBLOB -in FILE".',
  ],
  [/^0000000043455254/, "a Microsoft serialised store (.sst)", "Export it again as PKCS#7 (.p7b)."],
  [/^6b796368/, "a macOS keychain", "Export its items as PKCS#12 (.p12) with Keychain Access."],
  [
    /^53514c69746520666f726d61742033/,
    "an SQLite database",
    'If it is an NSS store, export from it with "pk12util -o".',
  ],
  [/^00061561/, "a Berkeley database", 'If it is an NSS store, export from it with "pk12util -o".'],
  [
    /^3748..02/,
    "an IBM CMS key database (.kdb)",
    'Convert it to PKCS#12 with "gsk8capicmd -keydb -convert".',
  ],
  [
    /^a1f84e/,
    "an Oracle auto-login wallet (cwallet.sso)",
    "Give the ewallet.p12 that lies beside it.",
  ],
  [/^03d9a29a/, "a KeePass database", "Save the attachment from it, and give that."],
  [/^1f8b08/, "a gzip archive", UNPACK],
  [/^.{514}7573746172/, "a tar archive", UNPACK],
  [/^377abcaf271c/, "a 7z (7-Zip) archive", UNPACK],
  [/^526172211a07/, "a RAR archive", UNPACK],
  [/^425a683.314159/, "a bzip2 archive", UNPACK],
  [/^fd377a585a00/, "an xz archive", UNPACK],
  [/^28b52ffd/, "a Zstandard archive", UNPACK],
  [/^4d53434600/, "a Microsoft cabinet (.cab)", UNPACK],
  [
    /^255044462d/,
    "a PDF document",
    "Export the certificate from it with a PDF reader, or ask for the file itself.",
  ],
  [/^7b5c727466/, "a rich text (RTF) document", "Save it as plain text."],
  [
    /^d0cf11e0/,
    "an Office document, Outlook message or Windows installer",
    "Save the certificate or attachment from it, and give that.",
  ],
  [
    /^4d5a..00/,
    "a Windows program",
    "To see its signer, export the certificate under Properties, Digital Signatures.",
  ],
  [/^89504e47|^ffd8ff/, "a picture", "Ask for the file itself, or its text."],
  [
    /^30(82....|81..|03)0a01/,
    "an OCSP response",
    'Read it with "openssl ocsp -respin FILE -text -noverify".',
  ],
  // RFC 9580 §4.2: a key packet of version 4 to 6, an encrypted session key, or GnuPG's keybox.
  [
    /^((9[48]|c[56])..|(9[59]|c[56])....)0[4-6].{8}(01|1[0-36b])|^(84..|85....|c1..(..)?)03|^(8c|c3)..04|^.{16}4b425866/,
    ...OPENPGP,
  ],
];

function firstMatch(rows: readonly Row[], subject: string): ForeignFormat | undefined {
  const row = rows.find(([pattern]) => pattern.test(subject));
  return row && { name: row[1], advice: row[2] };
}

/** A tar archive's mark lies furthest in, ending at this byte. */
const MAGIC_BYTES = 262;

export function foreignBinaryFormat(bytes: Buffer): ForeignFormat | undefined {
  return firstMatch(BINARY_FORMATS, bytes.toString("hex", 0, MAGIC_BYTES));
}

/** `text` is the start of a file, trimmed. */
export function foreignTextFormat(text: string): ForeignFormat | undefined {
  return firstMatch(TEXT_FORMATS, text);
}
