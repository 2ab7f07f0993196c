import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { NoTokenNotice } from "@/components/authority/token-fields";
import { ButtonLink } from "@/components/ui/button";
import { Card, Page } from "@/components/ui/page";
import { withQuery } from "@/components/ui/query";
import { Notice } from "@/components/ui/status";
import { listAuthorities } from "@/lib/server/authorities/catalog";
import { runtime } from "@/lib/server/base/runtime";
import { listConnectedTokens } from "@/lib/server/hierarchy/adopt-from-token";
import { NewAuthorityForm } from "./wizard";

export default async function NewAuthorityPage(props: PageProps): Promise<ReactNode> {
  const authorities = await load(listAuthorities, "authority.create");
  const parents = authorities.filter(
    ({ state, signsAuthorities }) => state === "active" && signsAuthorities,
  );
  const { parent, keys } = await queryOf(props);
  // Only when asked, since a token may be slow to answer.
  const connected =
    keys === "token" ? await load(listConnectedTokens, "authority.create") : undefined;
  return (
    <Page
      narrow
      title="Create an authority"
      back={{ href: "/authorities", label: "Authorities" }}
      actions={
        <ButtonLink href={withQuery({ parent }, { keys: connected ? undefined : "token" })}>
          {connected ? "Use a keystore" : "Use a hardware token"}
        </ButtonLink>
      }
    >
      {connected?.problem ? (
        <NoTokenNotice problem={connected.problem} />
      ) : (
        <Card>
          <NewAuthorityForm parents={parents} parentId={parent} tokens={connected?.tokens} />
        </Card>
      )}
      {!runtime().config.pkiUrl && (
        <Notice>
          Certificates say where to find their CRL only when the server is started with{" "}
          <code>KEYLOFT_PKI_URL</code> or <code>KEYLOFT_URL</code>. If clients should check
          revocation by themselves, set it first.
        </Notice>
      )}
    </Page>
  );
}
