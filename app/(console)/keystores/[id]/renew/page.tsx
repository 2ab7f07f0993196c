import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { entryHref } from "@/components/keystore/links";
import { ButtonLink } from "@/components/ui/button";
import { Card, Page } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { Time } from "@/components/ui/time";
import { may } from "@/lib/server/access/authorize";
import { listDirectoryChoices } from "@/lib/server/acme/outside/order";
import { listAuthorities } from "@/lib/server/authorities/catalog";
import { listProfiles } from "@/lib/server/issuing/profiles";
import { describeKeystore, lockedKeys } from "@/lib/server/keystores/catalog";
import { findAwaitedRequest } from "@/lib/server/renewal/outside-request";
import { describeRenewable, previewRenewal } from "@/lib/server/renewal/preview";
import { RenewForm } from "./renew-form";
import { WaitingCard } from "./waiting-card";

export default async function RenewPage(props: PageProps<"id">): Promise<ReactNode> {
  const [{ id }, query] = await Promise.all([props.params, queryOf(props)]);
  const [keystore, entry, locked, known, directories, profiles] = await load(
    (principal) =>
      Promise.all([
        describeKeystore(principal, id),
        describeRenewable(principal, id, query.alias ?? ""),
        lockedKeys(principal, id),
        listAuthorities(principal),
        listDirectoryChoices(principal),
        listProfiles(principal),
      ]),
    "entry.renew",
  );
  const { alias, notAfter, ownAuthorityId } = entry;
  if (ownAuthorityId !== undefined) {
    const mayRenewIt = await load((principal) => may(principal, "authority.renew"));
    redirect(`/authorities/${ownAuthorityId}${mayRenewIt ? "/renew" : ""}`);
  }
  const frame = {
    title: `Renew ${alias}`,
    back: { href: `/keystores/${id}`, label: keystore.name },
    description: notAfter && (
      <>
        Its certificate is valid until <Time exact date={notAfter} /> (<Time date={notAfter} />
        ).
      </>
    ),
  };
  const refusal = keystore.mayEdit
    ? entry.refusal
    : "This keystore holds an authority's key, so only an admin can change it.";
  if (refusal !== undefined) {
    return (
      <Page narrow {...frame}>
        <Notice
          tone="warn"
          actions={<ButtonLink href={entryHref(id, alias)}>Open the entry</ButtonLink>}
        >
          {refusal}
        </Notice>
      </Page>
    );
  }

  const authorities = known.filter(({ state }) => state === "active");
  const issuer = authorities.find((authority) => authority.id === entry.issuerId);
  // A certificate from an outside authority goes back there, unless someone chooses otherwise.
  const suggested =
    issuer ??
    (entry.fromOutside ? undefined : (authorities.find(({ online }) => online) ?? authorities[0]));
  const newKey = query.newKey !== undefined || entry.needsNewKey;
  const [awaited, preview] = await load(
    async (principal) =>
      [
        await findAwaitedRequest(principal, id, alias),
        suggested &&
          (await previewRenewal(principal, { id, alias, newKey, authorityId: suggested.id })),
      ] as const,
  );
  const keyLocked = locked.includes(alias);
  return (
    <Page {...frame}>
      <div className="flex max-w-4xl flex-col gap-5">
        {awaited ? (
          <WaitingCard keystore={keystore} awaited={awaited} keyLocked={keyLocked} />
        ) : (
          <Card>
            <RenewForm
              keystore={keystore}
              entry={entry}
              keyLocked={keyLocked}
              authorities={authorities}
              directories={directories}
              profiles={profiles}
              initial={{ signerId: entry.directoryId ?? suggested?.id ?? "", newKey, preview }}
            />
          </Card>
        )}
      </div>
    </Page>
  );
}
