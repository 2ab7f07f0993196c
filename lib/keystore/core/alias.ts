import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { shortName } from "@/lib/pki/x509/name";
import { type KeystoreFormat, storedAlias } from "./formats";
import type { Entry } from "./model";

const MAX_ALIAS_LENGTH = 1024;

/** The aliases in use, compared as Java does, and a source of unused ones. */
export class Aliases {
  private readonly used: Set<string>;
  /** Remembered so that thousands of entries of one name take linear time. */
  private readonly lastSuffix = new Map<string, number>();

  constructor(entries: readonly Entry[] = []) {
    this.used = new Set(entries.map(({ alias }) => alias.toLowerCase()));
  }

  has(alias: string): boolean {
    return this.used.has(alias.toLowerCase());
  }

  /** Takes `wanted`, or else the first free one of `wanted-2`, `wanted-3` and so on. */
  takeNearest(wanted: string): string {
    const key = wanted.toLowerCase();
    let alias = wanted;
    while (this.has(alias)) {
      const suffix = (this.lastSuffix.get(key) ?? 1) + 1;
      this.lastSuffix.set(key, suffix);
      alias = `${wanted}-${suffix}`;
    }
    this.used.add(alias.toLowerCase());
    return alias;
  }

  /** Takes an alias that a user chose, as keytool would store it in `format`. */
  take(alias: string, format: KeystoreFormat): string {
    if (alias === "" || alias.length > MAX_ALIAS_LENGTH) {
      throw new KeyloftError(
        "invalid-input",
        `An alias needs 1 to ${MAX_ALIAS_LENGTH} characters.`,
        { field: "alias" },
      );
    }
    if (this.has(alias)) {
      throw new KeyloftError(
        "already-exists",
        `An entry named "${visible(alias)}" already exists. Choose another alias.`,
        { field: "alias" },
      );
    }
    return this.takeNearest(storedAlias(format, alias));
  }
}

/** An alias for a certificate that came without one. */
export function suggestAlias(certificate: Buffer): string {
  try {
    return (
      shortName(parseCertificate(certificate).subject).toLowerCase().slice(0, 200) || "certificate"
    );
  } catch (error) {
    if (isKeyloftError(error)) return "certificate";
    throw error;
  }
}
