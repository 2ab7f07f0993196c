/** How a host and Keyloft talk about a keystore's file, besides plain HTTP. */

/** The name that the host is listed under, percent-encoded. */
export const HOST_HEADER = "keyloft-host";
/** Present if the host asks again once the file is in place, so that sending it does not yet count. */
export const CONFIRMS_HEADER = "keyloft-confirms";
/** In an answer: the number of the revision. */
export const REVISION_HEADER = "keyloft-revision";

/** A file's entity tag is its SHA-256, so a host can work it out from the file that it has. */
export function entityTag(sha256: string): string {
  return `"${sha256}"`;
}

/** The hashes in an ETag or If-None-Match header. A proxy may have added `W/` or `-gzip` to them. */
export function hashesInTags(header: string | undefined): string[] {
  return header?.toLowerCase().match(/\b[0-9a-f]{64}\b/g) ?? [];
}
