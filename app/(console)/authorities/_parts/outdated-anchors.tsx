import type { ReactNode } from "react";
import { Expiry } from "@/components/certificate/validity";
import { entryHref } from "@/components/keystore/links";
import { ButtonLink } from "@/components/ui/button";
import { ActionButton } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card } from "@/components/ui/page";
import { type Column, Table } from "@/components/ui/table";
import type { OutdatedAnchor } from "@/lib/server/trust/outdated-anchors";
import { startReviewAction } from "../../trust/actions";
import type { AuthorityPageData } from "./frame";

const TITLE = "Truststores that hold its old certificate";

export function OutdatedAnchorsCard({
  authority,
  operator,
  anchors,
}: AuthorityPageData & { anchors: readonly OutdatedAnchor[] }): ReactNode {
  if (anchors.length === 0) return null;
  const nextStep = ({ keystoreId, alias, trustsRenewed }: OutdatedAnchor): ReactNode =>
    trustsRenewed ? (
      <ButtonLink size="small" href={entryHref(keystoreId, alias)}>
        Open the old entry
      </ButtonLink>
    ) : (
      <ActionButton
        size="small"
        variant="secondary"
        action={startReviewAction}
        values={{ certificate: authority.sha256, keystore: keystoreId }}
      >
        Review the new one
      </ActionButton>
    );
  const columns: Column<OutdatedAnchor>[] = [
    {
      title: "Truststore",
      className: "wrap-anywhere",
      cell: ({ keystoreId, keystoreName, trustsRenewed }) => (
        <>
          <TextLink href={`/keystores/${keystoreId}`}>{keystoreName}</TextLink>
          {trustsRenewed && (
            <span className="block text-xs text-muted">
              It trusts the new one too, so the old entry can be deleted.
            </span>
          )}
        </>
      ),
    },
    { title: "Alias", cell: ({ alias }) => alias, className: "wrap-anywhere", secondary: true },
    { title: "Old one ends", cell: ({ notAfter }) => <Expiry notAfter={notAfter} /> },
    { title: "", className: "text-right", cell: (anchor) => operator && nextStep(anchor) },
  ];
  return (
    <Card flush title={TITLE} description="Give each the new certificate before the old one ends.">
      <Table
        label={TITLE}
        columns={columns}
        rows={anchors}
        rowKey={({ keystoreId, alias }) => `${keystoreId} ${alias}`}
      />
    </Card>
  );
}
