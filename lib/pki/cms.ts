/** CMS messages (RFC 5652), by pkijs. It is slow to load, so reach this file only through `import()`. */
import { ContentInfo, SignedData } from "pkijs";
import { KeyloftError } from "./error";

export function parseSignedData(message: Buffer): SignedData {
  try {
    return new SignedData({ schema: ContentInfo.fromBER(new Uint8Array(message)).content });
  } catch (cause) {
    throw new KeyloftError("malformed", "This signed message is damaged. Copy it again, whole.", {
      cause,
    });
  }
}
