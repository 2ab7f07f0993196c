/** The parts of responses that several operations share. */
import { z } from "zod";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { toPem } from "@/lib/pki/base/pem";
import { isCa } from "@/lib/pki/extensions/read";
import { type Certificate, formatSerial } from "@/lib/pki/x509/certificate";
import { formatName } from "@/lib/pki/x509/name";
import { type Page, readPage } from "../../base/paging";

export const text = z.string();
export const texts = z.array(text);
export const count = z.int();
export const flag = z.boolean();
export const time = z.date();
export const sha256 = text.describe("SHA-256, in lower-case hex");
export const pem = text.describe("PEM");

export function paged<Item extends z.ZodType>(
  item: Item,
): z.ZodObject<{ items: z.ZodArray<Item>; page: typeof count; hasMore: typeof flag }> {
  return z.object({ items: z.array(item), page: count, hasMore: flag });
}

/** For the short lists that a service returns whole. */
export function pageOf<Item>(
  items: readonly Item[],
  { page }: { page: number },
): Promise<Page<Item>> {
  return readPage(page, async ({ skip, take }) => items.slice(skip, skip + take));
}

export const created = z.object({ id: text, warnings: texts });

export const edited = z.object({
  id: text,
  revision: count,
  summary: text,
  alias: text.optional(),
  warnings: texts,
});

export const certificate = z.object({
  sha256,
  subject: text,
  issuer: text,
  serial: text,
  notBefore: time,
  notAfter: time,
  isCa: flag,
  pem,
});

export function certificateShape(one: Certificate): z.input<typeof certificate> {
  return {
    sha256: fingerprint(one.der),
    subject: formatName(one.subject),
    issuer: formatName(one.issuer),
    serial: formatSerial(one.serial),
    notBefore: one.notBefore,
    notAfter: one.notAfter,
    isCa: isCa(one),
    pem: toPem("CERTIFICATE", one.der),
  };
}
