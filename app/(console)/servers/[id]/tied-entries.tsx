import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { ServerState } from "@/components/host/server-state";
import { entryHref, hostsHref } from "@/components/keystore/links";
import { ButtonLink } from "@/components/ui/button";
import { TextLink } from "@/components/ui/link";
import { Card } from "@/components/ui/page";
import { listEntriesOfServer } from "@/lib/server/renewal/hosts/served";

const TITLE = "Entries that it serves";

export async function TiedEntriesCard({ serverId }: { serverId: string }): Promise<ReactNode> {
  const entries = await load((principal) => listEntriesOfServer(principal, serverId));
  if (entries.length === 0) return null;
  return (
    <Card title={TITLE}>
      <ul aria-label={TITLE} className="flex flex-col gap-2">
        {entries.map(({ keystoreId, keystoreName, alias, ...server }) => (
          <li
            key={`${keystoreId} ${alias}`}
            className="flex flex-wrap items-center gap-x-3 gap-y-1.5"
          >
            <TextLink quiet href={entryHref(keystoreId, alias)} className="wrap-anywhere">
              {keystoreName} › {alias}
            </TextLink>
            <ServerState {...server} />
            <ButtonLink size="small" className="ml-auto" href={hostsHref(keystoreId)}>
              See its hosts
            </ButtonLink>
          </li>
        ))}
      </ul>
    </Card>
  );
}
