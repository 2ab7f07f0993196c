import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { Card, Page } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { listAuthorities } from "@/lib/server/authorities/catalog";
import { runtime } from "@/lib/server/base/runtime";
import { NewAuthorityForm } from "./wizard";

export default async function NewAuthorityPage(props: PageProps): Promise<ReactNode> {
  const authorities = await load(listAuthorities, "authority.create");
  const parents = authorities.filter(
    ({ state, signsAuthorities }) => state === "active" && signsAuthorities,
  );
  return (
    <Page narrow title="Create an authority" back={{ href: "/authorities", label: "Authorities" }}>
      <Card>
        <NewAuthorityForm parents={parents} parentId={(await queryOf(props)).parent} />
      </Card>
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
