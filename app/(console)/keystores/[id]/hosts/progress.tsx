import type { ReactNode } from "react";
import { recheckServerAction } from "@/app/(console)/servers/actions";
import { load } from "@/app/_lib/load";
import { entryHref, hostsHref } from "@/components/keystore/links";
import { ServerState } from "@/components/host/server-state";
import { StepBadges, Steps } from "@/components/host/steps";
import { ButtonLink } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { SelectField } from "@/components/ui/fields";
import { ActionButton } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { may } from "@/lib/server/access/authorize";
import {
  listProgress,
  listServerChoices,
  type TiedServer,
} from "@/lib/server/renewal/hosts/served";
import { tieServerAction, untieServerAction } from "./actions";

/** On the Hosts tab, and on the keystore's own page. Any other is on its entry's page. */
const MAX_CARDS = 20;
const MAX_LINES = 3;

interface Place {
  id: string;
  alias: string;
}

function ServerRow({
  server,
  entry,
  mayTie,
}: {
  server: TiedServer;
  entry: Place;
  mayTie: boolean;
}): ReactNode {
  const { id, target, checkedAt } = server;
  return (
    <li className="flex flex-wrap items-center gap-x-3 gap-y-1.5">
      <TextLink quiet href={`/servers/${id}`} className="wrap-anywhere">
        {target}
      </TextLink>
      <ServerState {...server} />
      {checkedAt && (
        <span className="text-xs text-muted">
          Checked <Time date={checkedAt} />
        </span>
      )}
      {mayTie && (
        <div className="ml-auto flex gap-2">
          <ActionButton
            size="small"
            aria-label={`Check now: ${target}`}
            action={recheckServerAction}
            values={{ id }}
          >
            Check now
          </ActionButton>
          <ActionButton
            size="small"
            aria-label={`Untie ${target}`}
            action={untieServerAction}
            values={{ ...entry, server: id }}
          >
            Untie
          </ActionButton>
        </div>
      )}
    </li>
  );
}

function TieControl({
  entry,
  choices,
}: {
  entry: Place;
  choices: { id: string; target: string }[];
}): ReactNode {
  if (choices.length === 0) {
    return (
      <ButtonLink size="small" href="/servers">
        Watch a server
      </ButtonLink>
    );
  }
  return (
    <FormDialog
      title="Tie a server to this entry"
      description="It is checked soon after each renewal, and raises an alert if it lacks the new certificate a day later. A watched server that presents this certificate is tied without asking."
      trigger={{ label: "Tie a server", size: "small" }}
      action={tieServerAction}
      values={{ ...entry }}
      submit="Tie"
    >
      <SelectField
        name="server"
        label="Watched server"
        options={choices.map(({ id, target }) => ({ value: id, label: target }))}
      />
    </FormDialog>
  );
}

/** A card for the entry `alias`, or without it, one for each entry that has something to show. */
export async function ProgressCards({
  id,
  alias,
}: {
  id: string;
  alias?: string;
}): Promise<ReactNode> {
  const [entries, watched] = await load((principal) =>
    Promise.all([listProgress(principal, id, alias), listServerChoices(principal)]),
  );
  const mayTie = await load((principal) => may(principal, "entry.tie"));
  const cards = entries.slice(0, MAX_CARDS).map((progress) => {
    const entry = { id, alias: progress.alias };
    const tied = new Set(progress.servers.map((server) => server.id));
    const choices = watched.filter((server) => !tied.has(server.id));
    const hasBegun = progress.renewal !== undefined || progress.hosts > 0 || tied.size > 0;
    return (
      <Card
        description={!hasBegun && "No host fetches it, and no watched server presents it."}
        key={entry.alias}
        title={
          alias === undefined ? (
            <TextLink quiet href={entryHref(id, entry.alias)}>
              {entry.alias}
            </TextLink>
          ) : (
            "Delivery"
          )
        }
        actions={
          <>
            {alias !== undefined && (
              <ButtonLink size="small" href={hostsHref(id)}>
                Hosts
              </ButtonLink>
            )}
            {mayTie && <TieControl entry={entry} choices={choices} />}
          </>
        }
      >
        {hasBegun && (
          <>
            <Steps {...progress} />
            {tied.size > 0 && (
              <ul aria-label={`Servers of ${entry.alias}`} className="flex flex-col gap-2">
                {progress.servers.map((server) => (
                  <ServerRow key={server.id} server={server} entry={entry} mayTie={mayTie} />
                ))}
              </ul>
            )}
          </>
        )}
      </Card>
    );
  });
  return (
    <>
      {cards}
      {entries.length > MAX_CARDS && (
        <p className="text-muted">
          {entries.length - MAX_CARDS} more are on their entries&apos; pages.
        </p>
      )}
    </>
  );
}

/** A line for each of the renewals that hosts or servers follow, unfinished ones first. */
export async function ProgressLines({ id }: { id: string }): Promise<ReactNode> {
  const entries = (await load((principal) => listProgress(principal, id))).filter(
    ({ renewal, hosts, servers }) => renewal && (hosts > 0 || servers.length > 0),
  );
  return entries.slice(0, MAX_LINES).map((progress) => (
    <p key={progress.alias} className="flex flex-wrap items-center gap-2">
      <TextLink href={hostsHref(id)} className="wrap-anywhere">
        Delivery of {progress.alias}
      </TextLink>
      <StepBadges {...progress} />
    </p>
  ));
}
