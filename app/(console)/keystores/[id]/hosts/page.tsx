import { Server } from "lucide-react";
import { headers } from "next/headers";
import type { ReactNode } from "react";
import { createTokenAction } from "@/app/(console)/settings/actions";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { HostTokenDialog } from "@/components/account/host-token-dialog";
import { HostSetupSnippets } from "@/components/host/setup";
import { Card, Empty } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { Pagination } from "@/components/ui/table";
import { may } from "@/lib/server/access/authorize";
import { parseInput } from "@/lib/server/base/input";
import { pageQuery } from "@/lib/server/base/paging";
import { ORIGIN_HEADER } from "@/lib/server/http/request-policy";
import { describeKeystore } from "@/lib/server/keystores/catalog";
import { keystoreFileName } from "@/lib/server/keystores/downloads";
import { firstKeyAliases, listHosts } from "@/lib/server/renewal/hosts/hosts";
import { KeystoreFrame } from "../../_parts/frame";
import { HostTable } from "./host-table";
import { ProgressCards } from "./progress";

export default async function HostsPage(props: PageProps<"id">): Promise<ReactNode> {
  const [{ id }, query] = await Promise.all([props.params, queryOf(props)]);
  const [keystore, hosts, keys] = await load((principal) =>
    Promise.all([
      describeKeystore(principal, id),
      listHosts(principal, id, parseInput(pageQuery, query)),
      firstKeyAliases(principal, id),
    ]),
  );
  const mayForget = await load((principal) => may(principal, "host.forget"));
  const { name, format, revision, holdsKeys, authority } = keystore;
  const { total, current } = hosts;
  return (
    <KeystoreFrame
      keystore={keystore}
      action={
        keystore.mayDownload &&
        authority === undefined && <HostTokenDialog keystoreId={id} create={createTokenAction} />
      }
    >
      <ProgressCards id={id} />
      <Card
        flush
        title="Hosts"
        description={
          total > 0 &&
          `Revision ${revision} is on ${current.toLocaleString("en-US")} of ${total.toLocaleString("en-US")} ${total === 1 ? "host" : "hosts"}.`
        }
      >
        {total > 0 ? (
          <HostTable hosts={hosts.items} mayForget={mayForget} />
        ) : (
          <Empty icon={Server} title="No host fetches this keystore">
            A host is listed here, with the revision that it has, once it has asked for the file.
          </Empty>
        )}
        <Pagination {...hosts} query={query} />
      </Card>
      {authority === undefined ? (
        <Card
          title="Set up a host"
          description="The file is replaced in one step, and only when it has changed. If Keyloft's own certificate is from a private root, add --ca-file, or --cacert for curl."
        >
          <HostSetupSnippets
            origin={(await headers()).get(ORIGIN_HEADER) ?? ""}
            keystoreId={id}
            keystoreName={name}
            file={keystoreFileName(name, format)}
            holdsKeys={holdsKeys}
            alias={keys.length > 1 ? keys[0] : undefined}
          />
        </Card>
      ) : (
        <Notice>
          This keystore holds the key of an authority, which no token may download. Keep a
          host&apos;s key in a keystore of its own.
        </Notice>
      )}
    </KeystoreFrame>
  );
}
