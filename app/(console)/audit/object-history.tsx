import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { EventTable } from "@/components/audit/event-table";
import { ButtonLink } from "@/components/ui/button";
import { Card } from "@/components/ui/page";
import { withQuery } from "@/components/ui/query";
import { listEvents } from "@/lib/server/access/audit/history";

/** The newest events about one object, for that object's own page. */
export async function ObjectHistory({ objectId }: { objectId: string }): Promise<ReactNode> {
  const { items, names } = await load((principal) =>
    listEvents(principal, { object: objectId }, 15),
  );
  const fullHistoryLink = (
    <ButtonLink size="small" href={`/audit${withQuery({ object: objectId })}`}>
      Filter and export
    </ButtonLink>
  );
  return (
    <Card flush title="Recent activity" actions={fullHistoryLink}>
      {items.length > 0 ? (
        <EventTable items={items} names={names} />
      ) : (
        <p className="p-4 text-muted">Nothing has been recorded yet.</p>
      )}
    </Card>
  );
}
