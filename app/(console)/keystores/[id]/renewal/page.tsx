import { KeyRound } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps } from "@/app/_lib/load";
import { Expiry } from "@/components/certificate/validity";
import { entryHref } from "@/components/keystore/links";
import { RenewButton, RenewalBadges } from "@/components/keystore/renewal";
import { ActionButton } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card, Empty } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { type Column, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { may } from "@/lib/server/access/authorize";
import { listDirectoryChoices } from "@/lib/server/acme/outside/order";
import { listAuthorities } from "@/lib/server/authorities/catalog";
import { describeKeystore, type KeystoreDetails } from "@/lib/server/keystores/catalog";
import { describeRenewal, type RenewableEntry } from "@/lib/server/renewal/catalog";
import { KeystoreFrame } from "../../_parts/frame";
import { renewSoonAction } from "./actions";
import { ManagementCard } from "./management-card";

function NextRenewal(entry: RenewableEntry): ReactNode {
  const { unattended, awaitingReply } = entry;
  return (
    <div className="flex flex-col items-start gap-1">
      <span className="flex flex-wrap items-center gap-x-2 gap-y-1">
        <RenewalBadges {...entry} />
        {!unattended && !awaitingReply && "By hand"}
        {unattended && !unattended.failingSince && (
          <span>
            Due <Time date={unattended.dueAt} />
          </span>
        )}
      </span>
      {unattended?.failingSince && (
        <span className="text-xs wrap-anywhere">
          {unattended.error} Next try <Time date={unattended.nextTryAt} />.
        </span>
      )}
    </div>
  );
}

function columnsFor({ id, mayEdit }: KeystoreDetails): Column<RenewableEntry>[] {
  return [
    {
      title: "Alias",
      className: "wrap-anywhere",
      cell: ({ alias }) => (
        <TextLink quiet href={entryHref(id, alias)}>
          {alias}
        </TextLink>
      ),
    },
    {
      title: "Issuer",
      secondary: true,
      className: "wrap-anywhere text-muted",
      cell: ({ issuerName }) => issuerName,
    },
    { title: "Expires", cell: ({ notAfter }) => <Expiry notAfter={notAfter} /> },
    { title: "Renewal", className: "max-w-md", cell: (entry) => <NextRenewal {...entry} /> },
    {
      title: "",
      className: "text-right",
      cell: ({ alias, unattended, awaitingReply }) =>
        mayEdit &&
        (unattended && !awaitingReply ? (
          <ActionButton
            size="small"
            aria-label={`Renew now: ${alias}`}
            action={renewSoonAction}
            values={{ id, alias }}
          >
            Renew now
          </ActionButton>
        ) : (
          <RenewButton keystoreId={id} alias={alias} awaitingReply={awaitingReply} />
        )),
    },
  ];
}

export default async function RenewalPage({ params }: PageProps<"id">): Promise<ReactNode> {
  const { id } = await params;
  const [keystore, renewal, authorities, directories] = await load((principal) =>
    Promise.all([
      describeKeystore(principal, id),
      describeRenewal(principal, id),
      listAuthorities(principal),
      listDirectoryChoices(principal),
    ]),
  );
  const mayManage = await load((principal) => may(principal, "keystore.manage"));
  const { managed, entries, keepRevisions, keepDays } = renewal;
  const manageable = managed || (entries.length > 0 && keystore.authority === undefined);
  return (
    <KeystoreFrame keystore={keystore}>
      <Card flush>
        {entries.length === 0 ? (
          <Empty icon={KeyRound} title="Nothing here to renew">
            Key pairs are listed here once they have a certificate.
          </Empty>
        ) : (
          <Table
            stacked
            label="Key pairs"
            rows={entries}
            rowKey={({ alias }) => alias}
            columns={columnsFor(keystore)}
          />
        )}
      </Card>
      {manageable && mayManage && (
        <ManagementCard
          keystore={keystore}
          renewal={renewal}
          directories={directories}
          authorities={authorities.filter(({ online, state }) => online && state === "active")}
        />
      )}
      {manageable && !mayManage && (
        <Notice>
          {managed
            ? `Keyloft keeps this keystore's password. A revision is deleted once it is older than ${keepDays} days and not among the newest ${keepRevisions}.`
            : "An admin can have these entries renew themselves."}
        </Notice>
      )}
    </KeystoreFrame>
  );
}
