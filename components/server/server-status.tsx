import type { ReactNode } from "react";
import { Badge } from "../ui/status";

export function ServerStatus({ failures }: { failures: number }): ReactNode {
  return failures > 0 ? (
    <Badge tone="bad">Unreachable</Badge>
  ) : (
    <Badge tone="good">Reachable</Badge>
  );
}
