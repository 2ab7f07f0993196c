import type { ReactNode } from "react";
import { visible } from "@/lib/pki/base/visible-text";
import type { EventView, HistoryPage } from "@/lib/server/access/audit/history";
import { TextLink } from "../ui/link";
import { Badge, type Tone } from "../ui/status";
import { type Column, Table } from "../ui/table";
import { Time } from "../ui/time";
import { describeDetails } from "./details";

const OUTCOME_TONES: Partial<Record<string, Tone>> = {
  succeeded: "good",
  failed: "warn",
  refused: "bad",
};

/** Objects that have a page. */
const OBJECT_PAGES: Partial<Record<string, string>> = {
  keystore: "/keystores",
  authority: "/authorities",
};

interface DescribedEvent extends EventView {
  readonly facts: string;
}

function EventSummary({ label, facts, fingerprint }: DescribedEvent): ReactNode {
  return (
    <>
      <span className="font-medium">{label}</span>
      {facts && <span className="block text-xs wrap-anywhere text-muted">{visible(facts)}</span>}
      {fingerprint && (
        <TextLink
          quiet
          href={`/audit?object=${fingerprint}`}
          title={`SHA-256 ${fingerprint}`}
          className="block w-fit py-1 font-mono text-xs font-normal text-muted"
        >
          SHA-256 {fingerprint.slice(0, 16)}…
        </TextLink>
      )}
    </>
  );
}

function ObjectName({ objectType, objectId, objectName }: EventView): ReactNode {
  const page = OBJECT_PAGES[objectType ?? ""];
  if (!page || !objectId) return objectName;
  return <TextLink href={`${page}/${encodeURIComponent(objectId)}`}>{objectName}</TextLink>;
}

const COLUMNS: readonly Column<DescribedEvent>[] = [
  {
    title: "No.",
    cell: ({ sequence }) => sequence,
    secondary: true,
    className: "align-top text-muted tabular-nums",
  },
  { title: "When", cell: ({ at }) => <Time date={at} />, className: "align-top" },
  {
    title: "Who",
    className: "align-top max-md:wrap-anywhere",
    cell: ({ actor, via, address }) => (
      <>
        {actor}
        {address && (
          <span className="text-xs text-muted max-md:ml-2 md:block">
            {via === "api" ? `API, ${address}` : address}
          </span>
        )}
      </>
    ),
  },
  {
    title: "What",
    cell: (event) => <EventSummary {...event} />,
    className: "min-w-52 align-top max-md:order-first max-md:w-full",
  },
  {
    title: "Object",
    cell: (event) => <ObjectName {...event} />,
    className: "align-top wrap-anywhere max-md:empty:hidden md:min-w-40",
  },
  {
    title: "Outcome",
    cell: ({ outcome }) => <Badge tone={OUTCOME_TONES[outcome]}>{outcome}</Badge>,
    className: "align-top capitalize",
  },
];

export function EventTable({ items, names }: Pick<HistoryPage, "items" | "names">): ReactNode {
  return (
    <Table
      stacked
      label="Audit events"
      columns={COLUMNS}
      rows={items.map((event) => ({ ...event, facts: describeDetails(event, names) }))}
      rowKey={({ sequence }) => sequence}
    />
  );
}
