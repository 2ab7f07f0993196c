import { Plus } from "lucide-react";
import type { ReactNode } from "react";
import type { PageProps } from "@/app/_lib/load";
import { AuthorityBadges } from "@/components/authority/badges";
import { ButtonLink } from "@/components/ui/button";
import { Page } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { may } from "@/lib/server/access/authorize";
import type { Principal } from "@/lib/server/access/principal";
import { type AuthorityDetails, describeAuthority } from "@/lib/server/authorities/catalog";

export interface AuthorityPageData {
  readonly authority: AuthorityDetails;
  readonly admin: boolean;
  readonly operator: boolean;
}

export async function loadAuthorityPage(
  principal: Principal,
  { params }: PageProps<"id">,
): Promise<AuthorityPageData> {
  const authority = await describeAuthority(principal, (await params).id);
  return {
    authority,
    admin: may(principal, "authority.configure"),
    operator: may(principal, "certificate.issue"),
  };
}

/** The title and tabs that an authority's pages share. */
export function AuthorityFrame({
  authority,
  admin,
  operator,
  children,
}: AuthorityPageData & { children: ReactNode }): ReactNode {
  const { id, name, state, signsAuthorities } = authority;
  const base = `/authorities/${id}`;
  const tabs = [
    { href: base, label: "Overview" },
    { href: `${base}/crl`, label: "Revoked" },
    { href: `${base}/acme`, label: "ACME" },
    { href: `${base}/history`, label: "History" },
    ...(admin && state === "active" ? [{ href: `${base}/renew`, label: "Renew" }] : []),
    ...(admin ? [{ href: `${base}/settings`, label: "Settings" }] : []),
  ];
  const actions = (
    <>
      {state !== "pending" && (
        <ButtonLink href={`/issued?authority=${id}`}>What it issued</ButtonLink>
      )}
      {admin && state === "active" && signsAuthorities && (
        <ButtonLink href={`/authorities/new?parent=${id}`}>Add intermediate</ButtonLink>
      )}
      {operator && state === "active" && (
        <ButtonLink variant="primary" href={`/issue?authority=${id}`}>
          <Plus /> Issue certificate
        </ButtonLink>
      )}
    </>
  );
  return (
    <Page
      title={name}
      badges={<AuthorityBadges {...authority} />}
      back={{ href: "/authorities", label: "Authorities" }}
      actions={actions}
    >
      <Tabs label="Authority" tabs={tabs} />
      {children}
    </Page>
  );
}
