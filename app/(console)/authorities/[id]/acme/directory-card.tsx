import type { ReactNode } from "react";
import { type ClientSettings, clientSnippets } from "@/components/acme/client-snippets";
import { Snippets } from "@/components/authority/snippets";
import { Copyable } from "@/components/ui/copy";
import { Card, Fact, Facts } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import type { AcmeServer } from "@/lib/server/acme/directory";

export function DirectoryCard({
  settings,
  client,
}: {
  settings: AcmeServer;
  client: ClientSettings;
}): ReactNode {
  return (
    <Card title="Point a client here">
      <Facts>
        <Fact label="Directory">
          <Copyable text={client.directory} label="directory URL" />
        </Fact>
        <Fact label="Allowed names">{settings.allowedNames}</Fact>
        <Fact label="Binding key">
          {settings.requireExternalAccount
            ? "Required. An admin creates one for each client"
            : "Not required"}
        </Fact>
      </Facts>
      {client.directory.startsWith("http:") && (
        <Notice tone="warn">
          Most clients refuse a directory without HTTPS. Serve Keyloft over HTTPS, and set{" "}
          <code>KEYLOFT_URL</code> to that address.
        </Notice>
      )}
      <Snippets label="Client" snippets={clientSnippets(client)} />
      <p className="text-xs text-muted">
        <code>root.pem</code> is the root of Keyloft&apos;s own HTTPS certificate. Leave it out
        where the system trusts that root. Renewals need it too.
      </p>
    </Card>
  );
}
