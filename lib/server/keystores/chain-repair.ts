/** Giving a key's certificate better issuers: ones that were missing, or that last longer. */
import type { z } from "zod";
import { requireKind } from "@/lib/keystore/core/model";
import { replaceChain } from "@/lib/keystore/edit";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { certificatesAmong, findInFiles } from "@/lib/pki/input/read";
import { buildChain, distinct, isIssuedBy } from "@/lib/pki/objects/chain";
import { quotedName } from "@/lib/pki/objects/wording";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { shortName } from "@/lib/pki/x509/name";
import type { Principal } from "../access/principal";
import { findStoredIssuers } from "../certificates/lookup";
import { entryShownAs } from "./aliases";
import { type Edited, editKeystore, quotedAlias } from "./editing";
import { contentInput, filesInput, keystoreInput, entryInput, listInput } from "./inputs";
import { chainWarnings } from "./replies";

export const chainRepairInput = keystoreInput.extend({
  alias: entryInput.shape.alias,
  /** Issuers' certificates. Without any, those that Keyloft knows are tried. */
  file: listInput(contentInput),
  fileName: filesInput.shape.fileName,
});

function firstToEnd([, ...issuers]: readonly Certificate[]): Certificate | undefined {
  return issuers.toSorted((a, b) => +a.notAfter - +b.notAfter)[0];
}

function isBetter(chain: readonly Certificate[], old: readonly Certificate[]): boolean {
  const [first, oldFirst] = [firstToEnd(chain), firstToEnd(old)];
  if (!first) return false;
  return !oldFirst || first.notAfter > oldFirst.notAfter;
}

function noBetterChain(old: readonly Certificate[], hadFiles: boolean): KeyloftError {
  const ending = firstToEnd(old);
  const wanted = ending
    ? `a newer certificate of ${quotedName(ending)} for the same key`
    : `the certificate of "${shortName((old[0] as Certificate).issuer)}" that signed it`;
  return new KeyloftError(
    "invalid-input",
    `${hadFiles ? "These files do not hold" : "Keyloft does not have"} ${wanted}. Get that from the authority and choose it here, or renew the entry.`,
    { field: "file" },
  );
}

/** The key and its own certificate stay. Every link is checked by its signature, and none becomes trusted. */
export function repairChain(
  principal: Principal,
  fields: z.output<typeof chainRepairInput>,
): Promise<Edited> {
  return editKeystore(principal, "key.repair-chain", fields, async ({ store }) => {
    const { alias } = entryShownAs(store, fields.alias);
    const old = requireKind(store, alias, "private-key").chain.map((der) => parseCertificate(der));
    const [own] = old;
    if (!own) throw new KeyloftError("invalid-input", "This key has no certificate yet.");
    const leftOut: string[] = [];
    const notify = (notice: string): void => void leftOut.push(notice);
    const hadFiles = fields.file.length > 0;
    const given = await inField("file", () =>
      hadFiles ? certificatesAmong(findInFiles(fields.file, fields.fileName, notify), notify) : [],
    );
    const stored = await findStoredIssuers(principal, [...old, ...given]);
    const longestFirst = distinct([...given, ...stored, ...old.slice(1)]).sort(
      (a, b) => +b.notAfter - +a.notAfter,
    );
    const chain = buildChain(own, longestFirst);
    if (!isBetter(chain, buildChain(own, old))) throw noBetterChain(old, hadFiles);
    const top = chain.at(-1) as Certificate;
    const certificates = chain.map(({ der }) => der);
    return {
      alias,
      store: replaceChain(store, alias, certificates),
      summary: `Fixed the chain of ${quotedAlias(alias)}`,
      fingerprint: fingerprint(own.der),
      details: { chain: chain.length },
      warnings: [
        ...chainWarnings({ chain, complete: isIssuedBy(top, top), unused: [] }),
        ...leftOut,
      ],
    };
  });
}
