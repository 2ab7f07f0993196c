import { Download, Landmark, Lock, RefreshCw, Users } from "lucide-react";
import type { ReactNode } from "react";
import { ActionButton } from "@/components/ui/form";
import { Page } from "@/components/ui/page";
import { Badge } from "@/components/ui/status";
import { Tabs } from "@/components/ui/tabs";
import { FORMATS } from "@/lib/keystore/core/formats";
import type { KeystoreDetails } from "@/lib/server/keystores/catalog";
import { downloadKeystoreAction, lockKeystoreAction } from "../actions";
import { UnlockDialog } from "./unlock";

interface Props {
  keystore: KeystoreDetails;
  /** The page's primary action. */
  action?: ReactNode;
  children: ReactNode;
}

/** The heading and tabs that a keystore's pages share. */
export function KeystoreFrame({ keystore, action, children }: Props): ReactNode {
  const { id, name, format, entryCount, revision, locked, needsPassword, mayUnlock, mayEdit } =
    keystore;
  const base = `/keystores/${id}`;
  const entries = `${entryCount.toLocaleString("en-US")} ${entryCount === 1 ? "entry" : "entries"}`;
  return (
    <Page
      title={name}
      back={{ href: "/keystores", label: "Keystores" }}
      description={`${FORMATS[format].label} · ${entries} · revision ${revision}`}
      badges={
        <>
          {mayUnlock && locked && <Badge icon={Lock}>Locked</Badge>}
          {keystore.sample && <Badge>Sample</Badge>}
          {keystore.managed && <Badge icon={RefreshCw}>Managed</Badge>}
          {keystore.restricted && <Badge icon={Users}>Restricted</Badge>}
          {keystore.authority !== undefined && (
            <Badge icon={Landmark}>
              Holds an authority&apos;s {keystore.holdsKeys ? "key" : "certificates"}
            </Badge>
          )}
        </>
      }
      actions={
        <>
          {mayUnlock && locked && <UnlockDialog keystore={keystore} />}
          {mayUnlock && needsPassword && !locked && (
            <ActionButton action={lockKeystoreAction} values={{ id }}>
              <Lock /> Lock
            </ActionButton>
          )}
          {keystore.mayDownload && (
            <ActionButton action={downloadKeystoreAction} values={{ id }}>
              <Download /> Download
            </ActionButton>
          )}
          {action}
        </>
      }
    >
      <Tabs
        label="Keystore"
        tabs={[
          { href: base, label: "Entries" },
          { href: `${base}/renewal`, label: "Renewal" },
          { href: `${base}/hosts`, label: "Hosts" },
          { href: `${base}/history`, label: "History" },
          ...(mayEdit
            ? [
                { href: `${base}/convert`, label: "Convert" },
                { href: `${base}/settings`, label: "Settings" },
              ]
            : []),
        ]}
      />
      {children}
    </Page>
  );
}
