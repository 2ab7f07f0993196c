import { randomBytes } from "node:crypto";
import { KeyloftError } from "@/lib/pki/base/error";
import { KEY_BYTES, seal, unseal } from "./seal";

export function damagedDataError(): KeyloftError {
  return new KeyloftError(
    "unavailable",
    "Stored data was altered or damaged. Restore it from a backup.",
  );
}

/**
 * The keys that the master key protects: one for the audit chain, then the data keys, oldest first.
 * Rotation adds a data key, so a leaked master key with an old database opens nothing written since.
 */
export class Keyring {
  private constructor(readonly bytes: Buffer) {}

  static generate(): Keyring {
    return new Keyring(randomBytes(2 * KEY_BYTES));
  }

  static from(bytes: Buffer): Keyring {
    return new Keyring(bytes);
  }

  withNewDataKey(): Keyring {
    return new Keyring(Buffer.concat([this.bytes, randomBytes(KEY_BYTES)]));
  }

  get auditKey(): Buffer {
    return this.key(0);
  }

  private get newest(): number {
    return this.bytes.length / KEY_BYTES - 1;
  }

  private key(index: number): Buffer {
    return this.bytes.subarray(index * KEY_BYTES, (index + 1) * KEY_BYTES);
  }

  /** `purpose` names the row, such as `revision ID 3`, so that sealed values cannot be swapped. */
  seal(plain: Buffer, purpose: string): Buffer {
    const index = Buffer.alloc(2);
    index.writeUInt16BE(this.newest);
    return Buffer.concat([index, seal(this.key(this.newest), plain, purpose)]);
  }

  open(sealed: Buffer, purpose: string): Buffer {
    const index = sealed.length < 2 ? 0 : sealed.readUInt16BE();
    if (index > this.newest) {
      throw new KeyloftError(
        "unavailable",
        "The master key was rotated. Restart this server with the new key.",
      );
    }
    const plain = unseal(this.key(index), sealed.subarray(2), purpose);
    if (!plain) throw damagedDataError();
    return plain;
  }
}
