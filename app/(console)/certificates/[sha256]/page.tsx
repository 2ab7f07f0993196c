import type { ReactNode } from "react";
import { load, type PageProps } from "@/app/_lib/load";
import { CertificateViewer } from "@/components/certificate/viewer";
import { InventoryTable } from "@/components/inventory/inventory-table";
import { PlaceList } from "@/components/inventory/place";
import { ButtonLink } from "@/components/ui/button";
import { ActionButton } from "@/components/ui/form";
import { Card, Page } from "@/components/ui/page";
import { Badge } from "@/components/ui/status";
import { Time } from "@/components/ui/time";
import { may } from "@/lib/server/access/authorize";
import { parseInput } from "@/lib/server/base/input";
import { certificateQuery, describeCertificate } from "@/lib/server/inventory/details";
import { startReviewAction } from "../../trust/actions";

function CompareLink({ a, b }: { a: string; b: string }): ReactNode {
  return (
    <ButtonLink size="small" href={`/certificates/compare?a=${a}&b=${b}`}>
      Compare
    </ButtonLink>
  );
}

export default async function CertificatePage(props: PageProps<"sha256">): Promise<ReactNode> {
  const sha256 = (await props.params).sha256.toLowerCase();
  const { chain, places, renewable, sightings, predecessors, successors, mayChange } = await load(
    async (principal) => ({
      ...(await describeCertificate(principal, parseInput(certificateQuery, { sha256 }))),
      mayChange: may(principal, "certificate.trust"),
    }),
  );
  return (
    <Page
      title={chain[0]?.name ?? "Certificate"}
      badges={places.some(({ ended }) => ended === "revoked") && <Badge tone="bad">Revoked</Badge>}
      back={{ href: "/certificates", label: "Certificates" }}
      actions={
        <>
          <ButtonLink href={`/certificates/compare?a=${sha256}`}>Compare with…</ButtonLink>
          <ButtonLink href={`/verify?certificate=${sha256}`}>Verify</ButtonLink>
          {mayChange && (
            <ActionButton
              variant="secondary"
              action={startReviewAction}
              values={{ certificate: sha256 }}
            >
              Trust in a keystore…
            </ActionButton>
          )}
        </>
      }
    >
      <Card title="Where it is used">
        <PlaceList places={places} renewable={renewable} />
        {sightings.length > 0 && (
          <ul className="flex flex-col gap-1 wrap-anywhere text-muted">
            {sightings.map(({ id, target, lastSeenAt }) => (
              <li key={id}>
                Seen at {target} <Time date={lastSeenAt} />
              </li>
            ))}
          </ul>
        )}
      </Card>
      {predecessors.length > 0 && (
        <Card
          flush
          title="Predecessors still in use"
          description="Older certificates with the same subject. These places may still need this one."
        >
          <InventoryTable
            label="Predecessors"
            items={predecessors}
            action={(old) => <CompareLink a={old.sha256} b={sha256} />}
          />
        </Card>
      )}
      {successors.length > 0 && (
        <Card flush title="Newer certificates with this subject">
          <InventoryTable
            label="Successors"
            items={successors}
            action={(next) => <CompareLink a={sha256} b={next.sha256} />}
          />
        </Card>
      )}
      <CertificateViewer chain={chain} />
    </Page>
  );
}
