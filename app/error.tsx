"use client";

import { ServerCrash } from "lucide-react";
import type { ReactNode } from "react";
import { DeadEnd } from "@/components/shell/dead-end";
import { PUBLIC_DIGEST_PREFIX } from "@/components/shell/failure-digest";
import { Button } from "@/components/ui/button";

export default function ErrorPage({
  error: { digest },
}: {
  error: { digest?: string };
}): ReactNode {
  return (
    <DeadEnd
      icon={ServerCrash}
      title="This page could not be loaded"
      action={<Button onClick={() => location.reload()}>Try again</Button>}
    >
      {digest?.startsWith(PUBLIC_DIGEST_PREFIX)
        ? digest.slice(PUBLIC_DIGEST_PREFIX.length)
        : "If it keeps happening, the server's log may say why."}
    </DeadEnd>
  );
}
