"use client";

import { type ReactNode, useState } from "react";
import { Copyable } from "@/components/ui/copy";
import { FormDialog } from "@/components/ui/dialog";
import { TextField } from "@/components/ui/fields";
import { Card } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import type { DirectoryView } from "@/lib/server/acme/outside/directories";
import { removeDirectoryAction, testDnsAction } from "./actions";
import { DirectoryDialog } from "./directory-dialog";

function summaryOf({ dns, allowedNames, entryCount }: DirectoryView): string {
  const proof =
    dns.method === "webhook" ? `a webhook at ${dns.origin}` : `updates to ${dns.server}`;
  const entries = entryCount === 1 ? "1 entry renews" : `${entryCount} entries renew`;
  return `For ${allowedNames ?? "any name"}, proved by ${proof}. ${entries} from it unattended.`;
}

function DirectoryRow({
  directory,
  children,
}: {
  directory: DirectoryView;
  children: ReactNode;
}): ReactNode {
  const { id, name, url } = directory;
  return (
    <div role="group" aria-label={name} className="flex flex-wrap items-center gap-2">
      <div className="min-w-0 flex-1 basis-64 wrap-anywhere">
        <p className="font-medium">{name}</p>
        <p className="font-mono text-xs">{url}</p>
        <p className="text-muted">{summaryOf(directory)}</p>
      </div>
      <FormDialog
        title="Test DNS"
        description="Adds a record under _acme-challenge and removes it again. Nothing is ordered."
        trigger={{ size: "small", label: "Test DNS" }}
        action={testDnsAction}
        values={{ id }}
        submit="Test"
      >
        <TextField name="host" label="Host name" required mono placeholder="www.example.com" />
      </FormDialog>
      {children}
      <FormDialog
        danger
        title={`Remove ${name}?`}
        description="Its account key and DNS secret are forgotten. The certificates that it issued stay valid."
        trigger={{ size: "small", label: "Remove" }}
        action={removeDirectoryAction}
        values={{ id }}
        submit="Remove"
      />
    </div>
  );
}

export function Directories({
  directories,
  hasProxy,
}: {
  directories: readonly DirectoryView[];
  hasProxy: boolean;
}): ReactNode {
  const [secret, setSecret] = useState<string>();
  return (
    <Card
      title="Outside ACME directories"
      description="Each is one more choice under Renew, by hand or unattended. Keyloft proves names with DNS records."
    >
      {secret && (
        <Notice role="status" title="Copy the webhook's signing secret now. It is not shown again.">
          <Copyable text={secret} label="signing secret" />
        </Notice>
      )}
      {directories.map((directory) => (
        <DirectoryRow key={directory.id} directory={directory}>
          <DirectoryDialog directory={directory} hasProxy={hasProxy} onSaved={setSecret} />
        </DirectoryRow>
      ))}
      {directories.length === 0 && (
        <p className="text-muted">
          There is none yet. Add a public authority&apos;s or your company&apos;s, and its
          certificates go straight into your keystores.
        </p>
      )}
      <div>
        <DirectoryDialog hasProxy={hasProxy} onSaved={setSecret} />
      </div>
    </Card>
  );
}
