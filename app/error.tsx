"use client";

import { ServerCrash } from "lucide-react";
import type { ReactNode } from "react";
import { DeadEnd } from "@/components/shell/dead-end";
import { SHOWN_DIGEST } from "@/components/shell/failure-digest";
import { Button } from "@/components/ui/button";

export default function Failed({ error: { digest } }: { error: { digest?: string } }): ReactNode {
  return (
    <DeadEnd
      icon={ServerCrash}
      title="This page could not be loaded"
      action={<Button onClick={() => location.reload()}>Try again</Button>}
    >
      {digest?.startsWith(SHOWN_DIGEST)
        ? digest.slice(SHOWN_DIGEST.length)
        : "If it keeps happening, the server's log may say why."}
    </DeadEnd>
  );
}
