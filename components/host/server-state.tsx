import type { ReactNode } from "react";
import type { TiedServer } from "@/lib/server/renewal/hosts/served";
import { Badge } from "../ui/status";

/** What a server presents, compared with the entry that it is tied to. */
export function ServerState({ presenting, stale, error }: TiedServer): ReactNode {
  if (error !== null || presenting === "unseen") return <Badge tone="bad">Cannot be reached</Badge>;
  if (presenting === "current") return <Badge tone="good">Presents this certificate</Badge>;
  return (
    <Badge tone={stale ? "bad" : "warn"}>
      {presenting === "old" ? "Presents the old certificate" : "Presents another certificate"}
    </Badge>
  );
}
