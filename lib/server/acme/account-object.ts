/** An account as clients write and read it (RFC 8555 §7.1.2). */
import { z } from "zod";
import { generalName } from "@/lib/pki/extensions/general-name-parser";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { type AcmeAccount, jwkOf } from "./caller";
import { type Directory, urlIn } from "./directory";
import { AcmeProblem, quoted } from "./problem";
import { jsonReply, type Reply } from "./reply";

const MAX_CONTACTS = 10;
const MAX_ADDRESS_LENGTH = 254;

export const contactInput = z
  .array(z.string())
  .max(MAX_CONTACTS, `may have at most ${MAX_CONTACTS} addresses`)
  .nullish();

function mailboxOf(url: string): string {
  if (!/^mailto:/i.test(url)) {
    throw new AcmeProblem(
      "unsupportedContact",
      `The contact ${quoted(url)} is not a mailto: URL, which is the only kind taken.`,
    );
  }
  const address = url.slice("mailto:".length);
  // §7.3 rules out header fields and lists of addresses.
  const isPlain = address.length <= MAX_ADDRESS_LENGTH && !/[?,\s]/.test(address);
  const mailbox = isPlain && unlessDamaged(() => generalName("email", address));
  if (mailbox) return mailbox.value;
  throw new AcmeProblem(
    "invalidContact",
    `The contact ${quoted(url)} must be one plain address, like mailto:ops@example.com.`,
  );
}

export function contactColumn(urls: readonly string[]): string {
  return urls.map(mailboxOf).join(" ");
}

export function contactsOf({ contact }: Pick<AcmeAccount, "contact">): string[] {
  return contact.split(" ").filter(Boolean);
}

export function accountReply(directory: Directory, account: AcmeAccount, status = 200): Reply {
  const location = urlIn(directory, "account", account.id);
  const object = {
    status: account.status,
    // win-acme fails without it, so it is there even when empty.
    contact: contactsOf(account).map((address) => `mailto:${address}`),
    orders: `${location}/orders`,
    key: jwkOf(account),
    externalAccountBinding: account.binding ? JSON.parse(account.binding) : undefined,
  };
  return jsonReply(status, object, { location });
}
