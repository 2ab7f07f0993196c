import type { ReactNode } from "react";
import type { RenewableEntry } from "@/lib/server/inventory/renewable";
import { Expiry } from "../certificate/validity";
import { renewHref } from "../keystore/links";
import { ButtonLink } from "../ui/button";

export function renewEntryHref({ keystoreId, alias, weak }: RenewableEntry): string {
  return renewHref(keystoreId, alias, { newKey: weak });
}

/**
 * Renew, for the entries that hold one certificate. Of several it opens the first, whose renewal
 * then offers to update the others.
 */
export function RenewLink({
  entries,
  className,
}: {
  entries: readonly RenewableEntry[] | undefined;
  className?: string;
}): ReactNode {
  const entry = entries?.[0];
  return (
    entry && (
      <ButtonLink
        size="small"
        className={className}
        aria-label={`Renew: ${entry.alias}`}
        href={renewEntryHref(entry)}
      >
        Renew
      </ButtonLink>
    )
  );
}

interface Props {
  notBefore?: Date;
  notAfter: Date;
  entries: readonly RenewableEntry[] | undefined;
}

/** For a table cell. */
export function ExpiryAndRenew({ entries, ...period }: Props): ReactNode {
  return (
    <span className="flex flex-wrap items-center justify-between gap-x-3 gap-y-1 md:flex-nowrap">
      <Expiry {...period} />
      <RenewLink entries={entries} />
    </span>
  );
}
