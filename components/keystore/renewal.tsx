import { Hourglass, RefreshCw } from "lucide-react";
import type { ReactNode } from "react";
import type { RenewalState } from "@/lib/server/renewal/catalog";
import { ButtonLink } from "../ui/button";
import { Badge } from "../ui/status";
import { renewHref } from "./links";

export function RenewalBadges({ awaitingReply, unattended }: Partial<RenewalState>): ReactNode {
  return (
    <>
      {awaitingReply && <Badge icon={Hourglass}>Waiting for its reply</Badge>}
      {unattended?.failingSince && <Badge tone="bad">Renewal failing</Badge>}
      {unattended && !unattended.failingSince && (
        <Badge tone="good" icon={RefreshCw}>
          Renews itself
        </Badge>
      )}
    </>
  );
}

interface Props {
  keystoreId: string;
  alias: string;
  awaitingReply?: boolean | undefined;
}

/** For a row of a table. */
export function RenewButton({ keystoreId, alias, awaitingReply }: Props): ReactNode {
  const label = awaitingReply ? "Import reply" : "Renew";
  return (
    <ButtonLink size="small" aria-label={`${label}: ${alias}`} href={renewHref(keystoreId, alias)}>
      {label}
    </ButtonLink>
  );
}
