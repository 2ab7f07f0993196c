/** An upload that is no keystore, but keys and certificates from which one can be made. */
import { z } from "zod";
import { Aliases, suggestAlias } from "@/lib/keystore/core/alias";
import { addKeyPair } from "@/lib/keystore/edit";
import {
  isCertificate,
  isPrivateKey,
  type LooseKeyPair,
  pairKeysWithChains,
} from "@/lib/keystore/loose-files";
import { asKeystoreFile } from "@/lib/keystore/open";
import { createKeystore } from "@/lib/keystore/save";
import { inField, isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import type { FoundObject } from "@/lib/pki/input/identify";
import { certificatesAmong, findInFiles, wrongKind } from "@/lib/pki/input/read";
import { describeKey } from "@/lib/pki/keys/keys";
import { distinct } from "@/lib/pki/objects/chain";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { shortName } from "@/lib/pki/x509/name";
import { authorize } from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { labelInput } from "../base/input";
import { aliasList } from "./editing";
import {
  checkRepeated,
  filesInput,
  formatInput,
  newAliasInput,
  newPasswordInput,
  passwordInput,
  presetInput,
} from "./inputs";
import { chainWarnings } from "./replies";
import { commitNewKeystore, type Created } from "./keystores";
import { prepareKeystore } from "./revisions";

export const looseFilesInput = filesInput.extend({
  /** For keys that are encrypted. */
  password: passwordInput.optional(),
});

type LooseFiles = z.output<typeof looseFilesInput>;

export interface OfferedKey {
  readonly alias: string;
  readonly key: string;
  /** The names in its chain, its own first. */
  readonly chain: readonly string[];
}

/** What can be made of an upload. It holds nothing secret. */
export type UploadOffer =
  | { readonly make: "truststore"; readonly certificates: number }
  | {
      readonly make: "keystore";
      readonly keys: readonly OfferedKey[];
      readonly warnings: readonly string[];
    };

const leafOf = ({ chain }: LooseKeyPair): Certificate => chain[0] as Certificate;

async function readKeyPairs({
  file,
  fileName,
  password,
}: LooseFiles): Promise<{ pairs: LooseKeyPair[]; warnings: string[] }> {
  const leftOut: string[] = [];
  const notify = (notice: string): void => void leftOut.push(notice);
  try {
    const objects = findInFiles(file, fileName, notify);
    if (!objects.some(isPrivateKey)) throw wrongKind(objects, "a private key");
    const pairs = await pairKeysWithChains(objects, password, notify);
    return { pairs, warnings: [...pairs.flatMap(chainWarnings), ...leftOut] };
  } catch (error) {
    const needsPassword = isKeyloftError(error) && error.code.includes("password");
    return inField(needsPassword ? "password" : "file", () => Promise.reject(error));
  }
}

/** Undefined for one file that `uploadKeystore` should judge. */
function findLooseObjects({ file, fileName }: LooseFiles): FoundObject[] | undefined {
  const find = (): FoundObject[] => findInFiles(file, fileName, () => {});
  const isKeystore = (object: FoundObject): boolean => asKeystoreFile(object) !== undefined;
  const isLoose = (object: FoundObject): boolean => isPrivateKey(object) || isCertificate(object);
  if (file.length === 1) {
    return unlessDamaged(() => {
      const objects = find();
      return objects.some(isLoose) && !objects.some(isKeystore) ? objects : undefined;
    });
  }
  const objects = find();
  if (objects.some(isKeystore))
    throw new KeyloftError("invalid-input", "One of these files is a keystore. Upload it alone.");
  return objects;
}

/** Stores nothing. Undefined if the upload is a keystore, or of no use in making one. */
export async function offerForUpload(
  principal: Principal,
  files: LooseFiles,
): Promise<UploadOffer | undefined> {
  authorize(principal, "keystore.upload");
  const objects = await inField("file", () => findLooseObjects(files));
  if (!objects) return undefined;
  if (!objects.some(isPrivateKey)) {
    const certificates = await inField("file", () => distinct(certificatesAmong(objects)));
    return { make: "truststore", certificates: certificates.length };
  }
  const { pairs, warnings } = await readKeyPairs(files);
  const aliases = new Aliases();
  const keys = pairs.map((pair) => ({
    alias: aliases.takeNearest(suggestAlias(leafOf(pair).der)),
    key: describeKey(leafOf(pair).spki).label,
    chain: pair.chain.map(({ subject }) => shortName(subject) || "(no name)"),
  }));
  return { make: "keystore", keys, warnings };
}

export const keystoreFromFilesInput = looseFilesInput.extend({
  /** Without one, it is named as its first entry. */
  name: labelInput.optional(),
  /** For a single key. Otherwise aliases come from the certificates' names. */
  alias: newAliasInput.optional(),
  format: formatInput.default("pkcs12"),
  preset: presetInput.optional(),
  newPassword: newPasswordInput,
  repeated: passwordInput.optional(),
});

/** The certificates go into the keys' chains only. None becomes a trusted entry. */
export function createKeystoreFromFiles(
  principal: Principal,
  fields: z.output<typeof keystoreFromFilesInput>,
): Promise<Created> {
  return change(principal, "keystore.create", async (steps) => {
    const { format, preset, newPassword } = fields;
    steps.note({ details: { format } });
    checkRepeated(newPassword, fields.repeated);
    const { pairs, warnings } = await readKeyPairs(fields);
    if (fields.alias !== undefined && pairs.length > 1) {
      throw new KeyloftError("invalid-input", "An alias can be given for one key only.", {
        field: "alias",
      });
    }
    let store = createKeystore({ format, preset, password: newPassword });
    const taken = new Aliases();
    for (const pair of pairs) {
      store = await addKeyPair(store, {
        alias: taken.takeNearest(fields.alias ?? suggestAlias(leafOf(pair).der)),
        privateKey: pair.privateKey,
        chain: pair.chain.map(({ der }) => der),
      });
    }
    const aliases = store.entries.map(({ alias }) => alias);
    steps.note({ details: { aliases: aliasList(aliases) } });
    const prepared = await prepareKeystore(principal, {
      name: fields.name ?? aliasList(aliases.slice(0, 1)),
      store,
      summary: "Made from a private key and its certificates",
    });
    return commitNewKeystore(steps, { ...prepared, warnings: [...warnings, ...prepared.warnings] });
  });
}
