/** A keystore's file for a token, unless it has that file already, and the record of who asked. */
import { hashesInTags } from "@/lib/peer/host-headers";
import { isKeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import type { BearerToken, Principal } from "../../access/principal";
import { runtime } from "../../base/runtime";
import { findKeystore } from "../../keystores/access";
import { authorizeDownload, downloadKeystore, type NamedFile } from "../../keystores/downloads";
import type { KeystoreTarget } from "../../keystores/inputs";
import { readRevisionHash } from "../../keystores/stored-revision";
import { recordVisit } from "./visits";

const MAX_NAME_LENGTH = 253;

export interface FileRequest {
  readonly ifNoneMatch: string | undefined;
  readonly hostName: string | undefined;
  /** It will ask again once the file is in place. */
  readonly confirms: boolean;
  /** False for a HEAD request. */
  readonly takesFile: boolean;
}

interface FileVersion {
  readonly revision: number;
  readonly sha256: string;
}

export interface TaggedFile extends FileVersion {
  /** Undefined if the caller has it already. */
  readonly file: NamedFile | undefined;
}

/** Undefined if the download would be refused. `downloadKeystore` then says why, and records it. */
async function permittedVersion(
  principal: Principal,
  target: KeystoreTarget,
): Promise<FileVersion | undefined> {
  try {
    const record = await findKeystore(principal, target.id, "keystore.download");
    const revision = target.revision ?? record.revision;
    await authorizeDownload(principal, record, { ...target, revision });
    return { revision, sha256: await readRevisionHash(record.id, revision) };
  } catch (error) {
    if (isKeyloftError(error)) return undefined;
    throw error;
  }
}

/** A script that takes a copy once is no host, and must not be missed when it does not return. */
function isHost(token: BearerToken, { hostName, ifNoneMatch }: FileRequest): boolean {
  return token.limited || hostName !== undefined || ifNoneMatch !== undefined;
}

/** Only a file that is handed out is an audit event. */
export async function fetchKeystoreFile(
  principal: Principal,
  target: KeystoreTarget,
  request: FileRequest,
): Promise<TaggedFile> {
  const held = hashesInTags(request.ifNoneMatch);
  const known = request.ifNoneMatch && (await permittedVersion(principal, target));
  let answer: TaggedFile;
  if (known && (held.includes(known.sha256) || request.ifNoneMatch === "*"))
    answer = { ...known, file: undefined };
  else {
    const file = await downloadKeystore(principal, { ...target, acceptLosses: false });
    answer = { revision: file.revision, sha256: file.sha256, file };
  }

  const { token, address } = principal;
  if (token && target.revision === undefined && isHost(token, request)) {
    const hasIt = answer.file ? request.takesFile && !request.confirms : held.length > 0;
    const name = visible(request.hostName?.trim() || (address ?? token.name));
    await recordVisit({
      keystoreId: target.id,
      token,
      name: [...name].slice(0, MAX_NAME_LENGTH).join(""),
      address,
      sha256: hasIt ? answer.sha256 : held[0],
      revision: hasIt ? answer.revision : undefined,
    }).catch((error: unknown) =>
      // The host needs its file more than the page needs this row.
      runtime().log.error({ error }, "A host's request could not be recorded"),
    );
  }
  return answer;
}
