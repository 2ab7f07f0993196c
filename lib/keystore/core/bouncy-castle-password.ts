import { bmpPassword } from "@/lib/pki/pbe/pkcs12-kdf";

/** As in PKCS#12, except that an empty password has no terminator. */
export function bouncyCastlePassword(password: string): Buffer {
  return password === "" ? Buffer.alloc(0) : bmpPassword(password);
}
