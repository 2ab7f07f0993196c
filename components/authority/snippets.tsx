"use client";

import { Download } from "lucide-react";
import { Tabs } from "radix-ui";
import type { ReactNode } from "react";
import type { Snippet } from "@/lib/pki/issuing/snippets";
import { Button } from "../ui/button";
import { CodeBlock } from "../ui/copy";
import { saveFile } from "../ui/save-file";

export function Snippets({
  label,
  snippets,
}: {
  label: string;
  snippets: readonly Snippet[];
}): ReactNode {
  const first = snippets[0]?.title;
  return (
    <Tabs.Root key={first} defaultValue={first} className="flex min-w-0 flex-col gap-2">
      <Tabs.List aria-label={label} className="flex flex-wrap gap-1">
        {snippets.map(({ title }) => (
          <Tabs.Trigger
            key={title}
            value={title}
            className="rounded-md px-2.5 py-1 font-medium text-muted hover:text-ink aria-selected:bg-accent-soft aria-selected:text-accent"
          >
            {title}
          </Tabs.Trigger>
        ))}
      </Tabs.List>
      {snippets.map(({ title, text }) => (
        <Tabs.Content key={title} value={title} tabIndex={-1}>
          <CodeBlock text={text} label={`${title} snippet`} />
        </Tabs.Content>
      ))}
    </Tabs.Root>
  );
}

export function SavePem({
  name,
  pem,
  children,
}: {
  name: string;
  pem: string;
  children: ReactNode;
}): ReactNode {
  return (
    <Button size="small" onClick={() => saveFile({ name, base64: btoa(pem) })}>
      <Download className="size-3.5" /> {children}
    </Button>
  );
}
