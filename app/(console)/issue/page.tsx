import { Landmark } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { ButtonLink } from "@/components/ui/button";
import { Card, Empty, Page } from "@/components/ui/page";
import { makesAuthority } from "@/lib/pki/issuing/profiles";
import { may } from "@/lib/server/access/authorize";
import { listAuthorities } from "@/lib/server/authorities/catalog";
import { listProfiles } from "@/lib/server/issuing/profiles";
import { IssueForm } from "./issue-form";

export default async function IssuePage(props: PageProps): Promise<ReactNode> {
  const [all, profiles, admin] = await load(
    async (principal) =>
      [
        await listAuthorities(principal),
        await listProfiles(principal),
        may(principal, "certificate.handle-authority"),
      ] as const,
    "certificate.issue",
  );
  const { authority: requestedId } = await queryOf(props);
  const active = all.filter(({ state }) => state === "active");
  const initial =
    active.find(({ id }) => id === requestedId) ??
    active.findLast(({ online }) => online) ??
    active.findLast(({ root }) => !root) ??
    active[0];
  return (
    <Page narrow title="Issue a certificate">
      {initial ? (
        <Card>
          <IssueForm
            authorities={active}
            initial={initial}
            profiles={profiles.filter((profile) => admin || !makesAuthority(profile))}
          />
        </Card>
      ) : (
        <Card flush>
          <Empty
            icon={Landmark}
            title="No authority can issue yet"
            actions={
              admin && (
                <ButtonLink variant="primary" href="/authorities/new">
                  Create authority
                </ButtonLink>
              )
            }
          >
            {admin
              ? "Create one first. It takes a name and a password."
              : "Ask an admin to create one."}
          </Empty>
        </Card>
      )}
    </Page>
  );
}
