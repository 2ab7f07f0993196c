import { Archive, Clock, Cpu, Lock, RefreshCw, Zap } from "lucide-react";
import type { ReactNode } from "react";
import type { AuthorityView } from "@/lib/server/authorities/catalog";
import type { IssuedView } from "@/lib/server/inventory/issued";
import { Badge } from "../ui/status";

const STATE_BADGES = {
  active: undefined,
  pending: (
    <Badge tone="warn" icon={Clock}>
      Awaiting certificate
    </Badge>
  ),
  retired: <Badge icon={Archive}>Retired</Badge>,
  revoked: <Badge tone="bad">Revoked</Badge>,
};

export function AuthorityBadges({
  state,
  online,
  crl,
  notAfter,
  hardware,
}: AuthorityView): ReactNode {
  return (
    <>
      {STATE_BADGES[state]}
      {state === "active" && notAfter < new Date() && <Badge tone="bad">Expired</Badge>}
      {hardware && <Badge icon={Cpu}>In a token</Badge>}
      {hardware?.problem ? (
        <Badge tone="bad">Cannot sign</Badge>
      ) : online ? (
        <Badge tone="good" icon={Zap}>
          Online
        </Badge>
      ) : (
        <Badge icon={Lock}>Offline</Badge>
      )}
      {crl && crl.nextUpdate < new Date() ? (
        <Badge tone="bad">CRL expired</Badge>
      ) : (
        !online && crl?.due && <Badge tone="warn">CRL due</Badge>
      )}
    </>
  );
}

export function IssuedBadge({ revokedAt, reason, notAfter, renewedById }: IssuedView): ReactNode {
  if (reason === "certificateHold") return <Badge tone="warn">On hold</Badge>;
  if (revokedAt) return <Badge tone="bad">Revoked</Badge>;
  if (renewedById) return <Badge icon={RefreshCw}>Renewed</Badge>;
  return notAfter < new Date() ? (
    <Badge tone="bad">Expired</Badge>
  ) : (
    <Badge tone="good">Active</Badge>
  );
}
