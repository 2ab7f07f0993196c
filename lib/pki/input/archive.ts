/** The certificates, keys and other objects in a ZIP archive, such as an authority's download. */
import { bufferSource, isSignatureBlock, openZip, type Zip, type ZipMember } from "../archives/zip";
import { isKeyloftError, KeyloftError } from "../base/error";
import { limitExceeded } from "../base/limits";
import { visible } from "../base/visible-text";
import { listFirst } from "../objects/wording";
import { UNKNOWN_CONTENT } from "./diagnose";
import { checkItemCount, type FoundObject, mergeTrustSettings, type Notify } from "./identify";
import { findObjects } from "./objects";

const PKI_FILE_NAME =
  /\.(pem|crt|ce?rt?|der|ca-bundle|key|pk8|p8|p7[bc]|spc|csr|req|p10|crl|p12|pfx|jks|jceks|keystore|truststore|jwks?|p11-kit|zip)$/i;
/** The attributes that macOS stores beside each file that it archives. */
const MACOS_METADATA = /^__MACOSX\/|(^|\/)\.DS_Store$/;

/** In an archive of up to this many files, small ones are tried whatever their names. */
const MAX_FILES_TRIED = 100;
const MAX_BYTES_TRIED = 256 * 1024;
/** Less than a plain file may have, since each member may be text that is slow to search. */
const MAX_BYTES_READ = 8 * 2 ** 20;
const MAX_MEMBERS_READ = 2_000;
/** Authorities send a ZIP that holds one ZIP for each kind of server. */
const MAX_NESTING = 1;
const NAMES_SHOWN = 10;

/** Each archive has a budget of its own, so this bounds a text that holds several in base64. */
const MAX_ARCHIVES = 4;

export function checkArchiveCount(count: number): void {
  if (count > MAX_ARCHIVES)
    throw limitExceeded("The number of archives in this file", MAX_ARCHIVES);
}

export const hasPkiFileName = ({ name }: ZipMember): boolean =>
  PKI_FILE_NAME.test(name) && !MACOS_METADATA.test(name);

export function listFileNames(names: readonly string[]): string {
  return listFirst(
    names.map((name) => visible(name.slice(-200))),
    NAMES_SHOWN,
  );
}

export interface ArchiveContents {
  readonly objects: FoundObject[];
  /** The names of the files that hold nothing to read, or were not opened. */
  readonly otherFiles: string[];
}

/**
 * A file that is named like a certificate or key and cannot be read is an error, as a damaged block
 * is in a PEM file. Of any other file, `notify` hears the reason if there is one.
 */
export function readArchive(outermost: Zip, notify: Notify): ArchiveContents {
  const objects: FoundObject[] = [];
  const otherFiles: string[] = [];
  let membersRead = 0;
  let bytesRead = 0;

  function spend({ size, compressedSize }: ZipMember): void {
    if (++membersRead > MAX_MEMBERS_READ)
      throw limitExceeded("The number of files to read in this archive", MAX_MEMBERS_READ);
    bytesRead += Math.max(size, compressedSize);
    if (bytesRead > MAX_BYTES_READ)
      throw limitExceeded(
        "The size of the files to read in this archive",
        `${MAX_BYTES_READ / 2 ** 20} MB`,
      );
  }

  function readMember(member: ZipMember, path: string): FoundObject[] {
    const origin = listFileNames([path]);
    const located = (message: string): string => `${origin}, in the archive: ${message}`;
    spend(member);
    try {
      const found = findObjects(member.read(), (message) => notify(located(message)));
      return found.map((object) => ({ ...object, origin }));
    } catch (error) {
      if (!isKeyloftError(error)) throw error;
      if (hasPkiFileName(member) && error.code !== "unrecognised")
        throw new KeyloftError(error.code, located(error.message));
      if (error.message !== UNKNOWN_CONTENT && member.size > 0) notify(located(error.message));
      return [];
    }
  }

  function readMembers({ members }: Zip, folder: string, nesting: number): void {
    for (const member of members) {
      if (MACOS_METADATA.test(member.name)) continue;
      const path = folder + member.name;
      const worthTrying =
        members.length <= MAX_FILES_TRIED &&
        bytesRead < MAX_BYTES_READ / 2 &&
        member.size <= MAX_BYTES_TRIED &&
        !isSignatureBlock(member);
      const found = hasPkiFileName(member) || worthTrying ? readMember(member, path) : [];
      const inner = found.find(({ kind }) => kind === "zip");
      if (inner && nesting < MAX_NESTING)
        readMembers(openZip(bufferSource(inner.bytes)), `${path}/`, nesting + 1);
      else if (inner || found.length === 0) otherFiles.push(path);
      else for (const object of found) checkItemCount(objects.push(object));
    }
  }

  readMembers(outermost, "", 0);
  if (objects.length > 0 && otherFiles.length > 0)
    notify(`Nothing was read from these files in the archive: ${listFileNames(otherFiles)}.`);
  return { objects: mergeTrustSettings(objects), otherFiles };
}
