import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { siteOrigin } from "@/app/_lib/session";
import { BINDING_PLACEHOLDERS, exampleHost } from "@/components/acme/client-snippets";
import { ButtonLink } from "@/components/ui/button";
import type { Query } from "@/components/ui/query";
import { Notice } from "@/components/ui/status";
import { type AcmeActivity, activityQuery, readAcmeActivity } from "@/lib/server/acme/activity";
import { type AcmeServer, directoryUrl } from "@/lib/server/acme/directory";
import { acmeProfiles, readAcmeSettings } from "@/lib/server/acme/settings";
import { parseInput } from "@/lib/server/base/input";
import { AuthorityFrame, type AuthorityPageData, loadAuthorityPage } from "../../_parts/frame";
import { AccountsCard } from "./accounts-card";
import { DirectoryCard } from "./directory-card";
import { KeysCard } from "./keys-card";
import { OrdersCard } from "./orders-card";
import { SettingsCard, TurnOffDialog } from "./settings-card";

function whyNotIssuing(
  { state, online }: AuthorityPageData["authority"],
  hasProfile: boolean,
): string | undefined {
  if (state === "pending") return "It is waiting for its own certificate.";
  if (state !== "active") return `It is ${state}.`;
  if (!online) return "It is offline, and ACME has no password to sign with. Take it online first.";
  return hasProfile ? undefined : "It is limited to profiles that are not for TLS.";
}

interface ClientCardsProps extends AuthorityPageData {
  settings: AcmeServer;
  activity: AcmeActivity;
  query: Query;
}

async function ClientCards({
  authority: { id },
  admin,
  settings,
  activity,
  query,
}: ClientCardsProps): Promise<ReactNode> {
  const { enabled, requireExternalAccount: requiresBinding } = settings;
  const client = {
    directory: directoryUrl(await siteOrigin(), id),
    host: exampleHost(settings.allowedNames),
    days: settings.days,
    binding: requiresBinding ? BINDING_PLACEHOLDERS : undefined,
  };
  return (
    <>
      {query.account ? (
        <Notice
          actions={
            <ButtonLink size="small" href={`/authorities/${id}/acme`}>
              Show all
            </ButtonLink>
          }
        >
          Showing one account and its orders.
        </Notice>
      ) : (
        <>
          {enabled && <DirectoryCard settings={settings} client={client} />}
          {admin && <KeysCard id={id} keys={activity.bindingKeys} client={client} />}
        </>
      )}
      <OrdersCard orders={activity.orders} query={query} />
      <AccountsCard
        id={id}
        accounts={activity.accounts}
        requiresBinding={requiresBinding}
        admin={admin}
        query={query}
      />
    </>
  );
}

export default async function AcmePage(props: PageProps<"id">): Promise<ReactNode> {
  const query = await queryOf(props);
  const pageData = await load((principal) => loadAuthorityPage(principal, props));
  const { authority, admin } = pageData;
  const { id } = authority;
  const [settings, activity, profiles] = await load((principal) =>
    Promise.all([
      readAcmeSettings(principal, id),
      readAcmeActivity(principal, id, parseInput(activityQuery, query)),
      acmeProfiles(authority.profiles),
    ]),
  );
  const isOn = settings?.enabled;
  const hindrance = whyNotIssuing(authority, profiles.length > 0);
  const isProfileGone = isOn && !profiles.some((profile) => profile.id === settings.profileId);
  const settingsCard = admin && !hindrance && (
    <SettingsCard id={id} settings={settings} profiles={profiles} />
  );
  const remedies = (
    <>
      <ButtonLink size="small" href={`/authorities/${id}/settings`}>
        Open its settings
      </ButtonLink>
      {isOn && <TurnOffDialog id={id} />}
    </>
  );
  return (
    <AuthorityFrame {...pageData}>
      {hindrance && (
        <Notice
          tone={isOn ? "bad" : "info"}
          title="This authority cannot issue by ACME"
          actions={admin && remedies}
        >
          {hindrance}
        </Notice>
      )}
      {!hindrance && isProfileGone && (
        <Notice tone="bad" title="Orders fail">
          The authority no longer issues the profile that was chosen. An admin must save another.
        </Notice>
      )}
      {!hindrance && !isOn && !admin && <Notice>ACME is off. An admin can turn it on here.</Notice>}
      {!isOn && settingsCard}
      {settings && (
        <ClientCards {...pageData} settings={settings} activity={activity} query={query} />
      )}
      {isOn && !query.account && settingsCard}
    </AuthorityFrame>
  );
}
