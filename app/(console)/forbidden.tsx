import { ShieldBan } from "lucide-react";
import type { ReactNode } from "react";
import { DeadEnd } from "@/components/shell/dead-end";

export default function Forbidden(): ReactNode {
  return (
    <DeadEnd icon={ShieldBan} title="Your role does not allow this">
      An admin can change your role under Settings, People.
    </DeadEnd>
  );
}
