import { Circle, Clock, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { recheckServerAction } from "@/app/(console)/servers/actions";
import { load } from "@/app/_lib/load";
import { entryHref, hostsHref } from "@/components/keystore/links";
import { ButtonLink } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { SelectField } from "@/components/ui/fields";
import { ActionButton } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card } from "@/components/ui/page";
import { Badge, type Tone } from "@/components/ui/status";
import { Time } from "@/components/ui/time";
import { may } from "@/lib/server/access/authorize";
import {
  type EntryProgress,
  listProgress,
  listServerChoices,
  type TiedServer,
} from "@/lib/server/renewal/hosts/served";
import { tieServerAction, untieServerAction } from "./actions";

interface StepProps {
  tone: Tone;
  icon?: LucideIcon;
  title: string;
  children: ReactNode;
}

function Step({ tone, icon, title, children }: StepProps): ReactNode {
  return (
    <li className="flex flex-col items-start gap-1.5 rounded-md border p-3">
      <Badge tone={tone} icon={icon}>
        {title}
      </Badge>
      <p className="text-muted">{children}</p>
    </li>
  );
}

const outOf = (done: number, total: number, noun: string): string =>
  `${done.toLocaleString("en-US")} of ${total.toLocaleString("en-US")} ${noun}${total === 1 ? "" : "s"}`;

function stepLook(done: number, total: number, word: string): Omit<StepProps, "children"> {
  if (total === 0) return { tone: "neutral", icon: Circle, title: word };
  return done === total
    ? { tone: "good", title: word }
    : { tone: "info", icon: Clock, title: word };
}

function Steps({ renewal, hosts, fetched, servers }: EntryProgress): ReactNode {
  const served = servers.filter(({ presenting }) => presenting === "current").length;
  const allServe = served > 0 && served === servers.length;
  const allFetched = fetched > 0 && fetched === hosts;
  return (
    <ol aria-label="Progress" className="grid gap-2 sm:grid-cols-3">
      {renewal ? (
        <Step tone="good" title="Renewed">
          In revision {renewal.revision}, <Time date={renewal.at} />
        </Step>
      ) : (
        <Step tone="neutral" icon={Circle} title="No renewal yet">
          It has its first certificate
        </Step>
      )}
      <Step {...stepLook(fetched, hosts, allFetched ? "Fetched" : hosts ? "Fetching" : "No hosts")}>
        {hosts > 0 ? `On ${outOf(fetched, hosts, "host")}` : "No host fetches this keystore"}
      </Step>
      <Step
        {...stepLook(
          served,
          servers.length,
          allServe ? "Served" : servers.length > 0 ? "Waiting for servers" : "No servers",
        )}
      >
        {servers.length > 0
          ? `On ${outOf(served, servers.length, "server")}`
          : "No watched server presents it"}
      </Step>
    </ol>
  );
}

function ServerState({ presenting, stale, error }: TiedServer): ReactNode {
  if (error !== null || presenting === "unseen") return <Badge tone="bad">Cannot be reached</Badge>;
  if (presenting === "current") return <Badge tone="good">Presents this certificate</Badge>;
  return (
    <Badge tone={stale ? "bad" : "warn"}>
      {presenting === "old" ? "Presents the old certificate" : "Presents another certificate"}
    </Badge>
  );
}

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
  const [entries, watched, mayTie] = await load((principal) =>
    Promise.all([
      listProgress(principal, id, alias),
      listServerChoices(principal),
      may(principal, "entry.tie"),
    ]),
  );
  return entries.map((progress) => {
    const entry = { id, alias: progress.alias };
    const tied = new Set(progress.servers.map((server) => server.id));
    const choices = watched.filter((server) => !tied.has(server.id));
    return (
      <Card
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
        <Steps {...progress} />
        {tied.size > 0 && (
          <ul aria-label={`Servers of ${entry.alias}`} className="flex flex-col gap-2">
            {progress.servers.map((server) => (
              <ServerRow key={server.id} server={server} entry={entry} mayTie={mayTie} />
            ))}
          </ul>
        )}
      </Card>
    );
  });
}
