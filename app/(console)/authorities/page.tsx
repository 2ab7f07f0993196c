import { Landmark, Plus } from "lucide-react";
import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { AuthorityTree } from "@/components/authority/tree";
import { ButtonLink } from "@/components/ui/button";
import { Card, Empty, Page } from "@/components/ui/page";
import { may } from "@/lib/server/access/authorize";
import { listAuthorities } from "@/lib/server/authorities/catalog";

export default async function AuthoritiesPage(): Promise<ReactNode> {
  const { authorities, admin } = await load(async (principal) => ({
    authorities: await listAuthorities(principal),
    admin: may(principal, "authority.create"),
  }));
  const actions = admin && (
    <>
      <ButtonLink href="/authorities/adopt">Use an existing CA</ButtonLink>
      <ButtonLink href="/authorities/new" variant="primary">
        <Plus /> Create authority
      </ButtonLink>
    </>
  );
  return (
    <Page title="Authorities" description="The keys that sign your certificates." actions={actions}>
      {authorities.length > 0 ? (
        <AuthorityTree authorities={authorities} />
      ) : (
        <Card flush>
          <Empty icon={Landmark} title="No authorities yet">
            {admin
              ? "Create one with a name and a password. Machines that trust its root then accept every certificate you issue."
              : "They appear here once an admin creates one."}
          </Empty>
        </Card>
      )}
    </Page>
  );
}
