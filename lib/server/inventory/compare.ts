import { z } from "zod";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import type { Notify } from "@/lib/pki/input/identify";
import { readEndCertificate } from "@/lib/pki/input/read";
import { type CertificateView, viewChain } from "@/lib/pki/view/certificate-view";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { authorize } from "../access/authorize";
import type { Principal } from "../access/principal";
import { findCertificate } from "../certificates/lookup";
import { contentInput } from "../keystores/inputs";
import { readInventoryItems } from "./inventory";
import { searchFilter } from "./search";

interface Compared extends CertificateView {
  /** What its file or text held that was not used. */
  readonly notices: readonly string[];
}

export type Pair = readonly [Compared, Compared];

const side = z.string().trim().default("");
/** Each side is a file, pasted PEM, or a search that finds exactly one stored certificate. */
export const pairInput = z.object({
  a: side,
  b: side,
  aFile: contentInput.optional(),
  bFile: contentInput.optional(),
});

/** No search is this long, and no certificate this short. */
const LONGEST_QUERY = 200;

async function pastedOrStored(
  principal: Principal,
  text: string,
  notify: Notify,
): Promise<Certificate> {
  if (!text)
    throw new KeyloftError(
      "invalid-input",
      "Name a stored certificate, paste one, or choose a file.",
    );
  if (text.length > LONGEST_QUERY) return readEndCertificate(text, notify).end;
  const [found, another] = await readInventoryItems(
    principal,
    await searchFilter(principal, text.replaceAll("\0", "")),
    "desc",
    { take: 2 },
  );
  if (another)
    throw new KeyloftError(
      "invalid-input",
      "Several certificates match this. Give its serial or fingerprint.",
    );
  return findCertificate(principal, found?.sha256 ?? text);
}

export async function readComparedPair(
  principal: Principal,
  fields: z.output<typeof pairInput>,
): Promise<Pair> {
  authorize(principal, "certificate.read");
  const view = async (name: "a" | "b"): Promise<Compared> => {
    const notices: string[] = [];
    const notify: Notify = (notice) => void notices.push(notice);
    const file = fields[`${name}File`];
    const certificate = await (file
      ? inField(`${name}File`, () => readEndCertificate(file, notify).end)
      : inField(name, () => pastedOrStored(principal, fields[name], notify)));
    return { ...(viewChain([certificate])[0] as CertificateView), notices };
  };
  return [await view("a"), await view("b")];
}
