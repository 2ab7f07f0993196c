import { FileBadge, Globe, Upload } from "lucide-react";
import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { CrlProblemNotice } from "@/components/authority/crl-problem";
import { InventoryTable } from "@/components/inventory/inventory-table";
import { Timeline } from "@/components/inventory/timeline";
import { FirstSteps } from "@/components/shell/first-steps";
import { ButtonLink } from "@/components/ui/button";
import { TextLink } from "@/components/ui/link";
import { Card, Page } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { may } from "@/lib/server/access/authorize";
import { readOverview } from "@/lib/server/inventory/overview";
import { SampleData } from "./_samples/sample-data";

function SeeAll({ href, children }: { href: string; children: string }): ReactNode {
  return (
    <ButtonLink size="small" href={href}>
      {children}
    </ButtonLink>
  );
}

export default async function OverviewPage(): Promise<ReactNode> {
  const { mayAdd, mayCreateAuthority, empty, periods, nearest, weak, crls, unreachable } =
    await load(async (principal) => ({
      mayAdd: may(principal, "keystore.upload"),
      mayCreateAuthority: may(principal, "authority.create"),
      ...(await readOverview(principal)),
    }));
  const actions = (
    <>
      <ButtonLink href="/keystores/upload">
        <Upload /> Upload a keystore
      </ButtonLink>
      <ButtonLink href="/servers">
        <Globe /> Check a server
      </ButtonLink>
      <ButtonLink variant="primary" href="/issue">
        <FileBadge /> Issue a certificate
      </ButtonLink>
    </>
  );
  if (empty) {
    return (
      <Page title="Overview">
        <FirstSteps mayAdd={mayAdd} mayCreateAuthority={mayCreateAuthority} />
        <SampleData empty />
      </Page>
    );
  }
  return (
    <Page
      title="Overview"
      description="What expires when, across keystores, issued certificates and watched servers."
      actions={mayAdd && actions}
    >
      <SampleData empty={false} />
      {crls.map(
        ({ authorityId, name, problem, nextUpdate }) =>
          problem && (
            <CrlProblemNotice
              key={authorityId}
              authority={name}
              problem={problem}
              nextUpdate={nextUpdate}
              actions={
                <ButtonLink size="small" href={`/authorities/${authorityId}/crl`}>
                  {mayAdd ? "Publish a new CRL" : "See the CRL"}
                </ButtonLink>
              }
            />
          ),
      )}
      {unreachable.map(({ id, target, error }) => (
        <Notice
          key={id}
          tone="bad"
          title={
            <TextLink quiet href={`/servers/${id}`} className="font-semibold">
              {target} cannot be reached
            </TextLink>
          }
        >
          {error}
        </Notice>
      ))}
      <Timeline periods={periods} />
      <Card
        flush
        title="Nearest expiries"
        actions={<SeeAll href="/certificates">All certificates</SeeAll>}
      >
        {nearest.length > 0 ? (
          <InventoryTable label="Nearest expiries" items={nearest} />
        ) : (
          <p className="p-4 text-muted">No certificate is in use yet.</p>
        )}
      </Card>
      {weak.length > 0 && (
        <Card
          flush
          title="Weak keys"
          description="Replace these with new keys."
          actions={<SeeAll href="/certificates?status=weak">All weak keys</SeeAll>}
        >
          <InventoryTable label="Weak keys" items={weak} />
        </Card>
      )}
    </Page>
  );
}
