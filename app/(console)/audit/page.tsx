import { Download, ScrollText } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { EventTable } from "@/components/audit/event-table";
import { VerifyDialog } from "@/components/audit/verify-dialog";
import { DownloadLink } from "@/components/ui/button";
import type { Option } from "@/components/ui/fields";
import { DateFilter, Filters, SearchFilter, SelectFilter } from "@/components/ui/filters";
import { Card, Empty, Page } from "@/components/ui/page";
import { withQuery } from "@/components/ui/query";
import { Notice } from "@/components/ui/status";
import { PreviousNextLinks } from "@/components/ui/table";
import { actionLabels } from "@/lib/server/access/actions";
import { OUTCOMES } from "@/lib/server/access/audit-chain";
import { historyFilter, listActors, listEvents } from "@/lib/server/access/audit/history";
import { may } from "@/lib/server/access/authorize";
import { parseInput } from "@/lib/server/base/input";
import { verifyHistoryAction } from "./actions";

function sortedOptions(labels: ReadonlyMap<string, string>): Option[] {
  return [...labels]
    .map(([value, label]) => ({ value, label }))
    .sort((a, b) => a.label.localeCompare(b.label));
}

function plainOptions(values: readonly string[]): Option[] {
  return values.map((value) => ({ value, label: value }));
}

export default async function AuditPage(props: PageProps): Promise<ReactNode> {
  const rawQuery = await queryOf(props);
  const unreadable = (historyFilter.safeParse(rawQuery).error?.issues ?? []).map(({ path }) =>
    String(path[0]),
  );
  const query = Object.fromEntries(
    Object.entries(rawQuery).filter(([name]) => !unreadable.includes(name)),
  );
  const { items, names, next, people, admin, labels } = await load(async (principal) => ({
    ...(await listEvents(principal, parseInput(historyFilter, query))),
    people: await listActors(principal),
    admin: may(principal, "audit.verify"),
    labels: actionLabels(),
  }));
  const exportHref = (format: string): string =>
    `/audit/export${withQuery(query, { format, before: undefined })}`;
  return (
    <Page
      title="Audit history"
      description="Who did what, and when. Nothing changes without an event here."
      actions={
        <>
          <DownloadLink href={exportHref("csv")}>
            <Download /> CSV
          </DownloadLink>
          <DownloadLink href={exportHref("jsonl")}>
            <Download /> JSON Lines
          </DownloadLink>
          {admin && <VerifyDialog action={verifyHistoryAction} />}
        </>
      }
    >
      {unreadable.length > 0 && (
        <Notice tone="warn">
          These filters in the address could not be read, and are ignored: {unreadable.join(", ")}.
        </Notice>
      )}
      <Card flush>
        <Filters query={query}>
          <SearchFilter name="object" label="Object's whole name, or fingerprint" query={query} />
          <SelectFilter
            name="actor"
            label="Person"
            all="Anyone"
            options={plainOptions(people)}
            query={query}
          />
          <SelectFilter
            name="action"
            label="Action"
            all="Any action"
            options={sortedOptions(labels)}
            query={query}
          />
          <SelectFilter
            name="outcome"
            label="Outcome"
            all="Any outcome"
            options={plainOptions(OUTCOMES)}
            query={query}
          />
          <div className="flex flex-wrap gap-2">
            <DateFilter name="from" label="From" query={query} />
            <DateFilter name="to" label="To" query={query} />
          </div>
        </Filters>
        {items.length > 0 ? (
          <EventTable items={items} names={names} />
        ) : (
          <Empty icon={ScrollText} title="No events match">
            Clear a filter. An object is found by its whole name, in the same letter case.
          </Empty>
        )}
        <PreviousNextLinks
          label="Newest first"
          previousLabel="Newest"
          previous={query.before && withQuery(query, { before: undefined })}
          next={next ? withQuery(query, { before: String(next) }) : undefined}
        />
      </Card>
    </Page>
  );
}
