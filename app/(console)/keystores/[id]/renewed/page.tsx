import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { DraftTable } from "@/components/authority/draft-table";
import { entryHref } from "@/components/keystore/links";
import { ButtonLink } from "@/components/ui/button";
import { Card, Page } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { describeKeystore } from "@/lib/server/keystores/catalog";
import { describeLastRenewal } from "@/lib/server/renewal/catalog";
import { ProgressCards } from "../hosts/progress";
import { OtherHolders } from "./other-holders";

export default async function RenewedPage(props: PageProps<"id">): Promise<ReactNode> {
  const [{ id }, { alias = "" }] = await Promise.all([props.params, queryOf(props)]);
  const [keystore, renewal] = await load((principal) =>
    Promise.all([describeKeystore(principal, id), describeLastRenewal(principal, id, alias)]),
  );
  if (!renewal) redirect(entryHref(id, alias));
  return (
    <Page
      title={`${renewal.alias} has a new certificate`}
      back={{ href: `/keystores/${id}`, label: keystore.name }}
      description={
        <>
          Revision {renewal.revision}, <Time date={renewal.changedAt} />, with{" "}
          {renewal.newKey ? "a new key" : "the same key"}.
        </>
      }
      actions={<ButtonLink href={entryHref(id, renewal.alias)}>Open the entry</ButtonLink>}
    >
      <div className="flex max-w-4xl flex-col gap-5">
        {renewal.holders.length > 0 && <OtherHolders source={keystore} renewal={renewal} />}
        <ProgressCards id={id} alias={renewal.alias} />
        <Card title="Old against new">
          <DraftTable fields={renewal.fields} compares="renewal" />
        </Card>
      </div>
    </Page>
  );
}
