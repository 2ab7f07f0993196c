import type { ReactNode } from "react";
import { Badge } from "@/components/ui/status";
import type { Person } from "@/lib/server/access/accounts/people-list";

export function PersonStatus({ disabled, roleSource }: Person): ReactNode {
  if (disabled) return <Badge tone="bad">Disabled</Badge>;
  return roleSource === "none" ? (
    <Badge tone="warn">In no group</Badge>
  ) : (
    <Badge tone="good">Active</Badge>
  );
}

const ROLE_SOURCES = {
  groups: "from their groups",
  default: "as everyone without a group",
  none: "until they left its group",
};

export function describeRole({ role, roleSource }: Person): string {
  return roleSource ? `${role}, ${ROLE_SOURCES[roleSource]}` : role;
}

export function describeWaysIn({ service, linked, usesPassword, secondFactor }: Person): string {
  if (service) return "Nothing: a service account";
  const password = secondFactor ? "Password and second factor" : "Password";
  return (
    [linked && "Single sign-on", usesPassword && password].filter(Boolean).join("; ") || "Nothing"
  );
}
