import { EyeOff, KeyRound, KeySquare, ShieldCheck } from "lucide-react";
import type { ReactNode } from "react";
import type { Entry } from "@/lib/keystore/core/model";
import { Badge } from "../ui/status";

export const ENTRY_KIND_DISPLAY = {
  "private-key": { label: "Key pair", icon: KeyRound },
  certificate: { label: "Trusted certificate", icon: ShieldCheck },
  "secret-key": { label: "Secret key", icon: KeySquare },
} as const;

interface Props {
  kind: Entry["kind"];
  trusted: boolean;
  /** Shows only the icon on a narrow screen. */
  compact?: boolean;
}

export function EntryKind({ kind, trusted, compact }: Props): ReactNode {
  if (kind === "certificate" && !trusted) {
    return (
      <Badge tone="warn" icon={EyeOff}>
        Not visible to Java
      </Badge>
    );
  }
  const { label, icon: Icon } = ENTRY_KIND_DISPLAY[kind];
  return (
    <span className="inline-flex items-center gap-1.5 align-middle whitespace-nowrap">
      <Icon className="text-muted" />{" "}
      <span className={compact ? "max-md:sr-only" : undefined}>{label}</span>
    </span>
  );
}
