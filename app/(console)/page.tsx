import { ChevronRight, CircleCheck, FileBadge, Globe, Upload } from "lucide-react";
import type { ReactNode } from "react";
import { load } from "@/app/_lib/load";
import { InventoryTable } from "@/components/inventory/inventory-table";
import { Timeline } from "@/components/inventory/timeline";
import { FirstSteps } from "@/components/shell/first-steps";
import { ButtonLink } from "@/components/ui/button";
import { TextLink } from "@/components/ui/link";
import { Card, Empty, Page } from "@/components/ui/page";
import { may } from "@/lib/server/access/authorize";
import { TASK_LISTS } from "@/lib/server/inventory/tasks/lists";
import { type Overview, readOverview } from "@/lib/server/inventory/tasks/overview";
import { SampleData } from "./_samples/sample-data";
import { LaterTable, SetAsideTable, TaskTable } from "./tasks/task-table";

interface FoldedCardProps {
  title: string;
  count: number;
  description: string;
  children: ReactNode;
}

/** For what is worth a look now and then, and must not compete with the list. */
function FoldedCard({ title, count, description, children }: FoldedCardProps): ReactNode {
  if (count === 0) return null;
  return (
    <Card flush>
      <details className="group">
        <summary className="flex list-none items-start gap-2 px-4 py-3">
          <ChevronRight className="mt-0.5 text-muted transition-transform group-open:rotate-90" />
          <span>
            <span className="font-semibold">
              {title} ({count})
            </span>
            <span className="block text-muted">{description}</span>
          </span>
        </summary>
        <div className="border-t">{children}</div>
      </details>
    </Card>
  );
}

function ToDoCard({ tasks, longLists }: Pick<Overview, "tasks" | "longLists">): ReactNode {
  return (
    <Card flush title="To do">
      {tasks.length > 0 ? (
        <TaskTable label="To do" tasks={tasks} />
      ) : (
        <Empty icon={CircleCheck} title="Nothing needs doing">
          A certificate appears here 30 days before it expires, unless it renews itself.
        </Empty>
      )}
      {longLists.length > 0 && (
        <p className="flex flex-wrap gap-x-4 gap-y-1 border-t px-4 py-2.5">
          <span className="text-muted">There are more:</span>
          {longLists.map((list) => (
            <TextLink key={list} href={`/tasks?list=${list}`}>
              {TASK_LISTS[list].title}
            </TextLink>
          ))}
        </p>
      )}
    </Card>
  );
}

export default async function OverviewPage(): Promise<ReactNode> {
  const { mayAdd, mayCreateAuthority, overview } = await load(async (principal) => ({
    mayAdd: may(principal, "keystore.upload"),
    mayCreateAuthority: may(principal, "authority.create"),
    overview: await readOverview(principal),
  }));
  const { empty, periods, tasks, longLists, later, setAside, publicRoots } = overview;
  const actions = (
    <>
      <ButtonLink href="/keystores/upload">
        <Upload /> Upload a keystore
      </ButtonLink>
      <ButtonLink href="/servers">
        <Globe /> Check a server
      </ButtonLink>
      <ButtonLink variant="primary" href="/issue">
        <FileBadge /> Issue a certificate
      </ButtonLink>
    </>
  );
  if (empty) {
    return (
      <Page title="Overview">
        <FirstSteps mayAdd={mayAdd} mayCreateAuthority={mayCreateAuthority} />
        <SampleData empty />
      </Page>
    );
  }
  const allCertificates = (
    <ButtonLink size="small" href="/certificates">
      All certificates
    </ButtonLink>
  );
  return (
    <Page
      title="Overview"
      description="What needs doing, across keystores, authorities, hosts and servers."
      actions={mayAdd && actions}
    >
      <SampleData empty={false} />
      <ToDoCard tasks={tasks} longLists={longLists} />
      <Timeline periods={periods} />
      {later.length > 0 && (
        <Card flush title="Next to renew" actions={allCertificates}>
          <LaterTable tasks={later} />
        </Card>
      )}
      <FoldedCard
        title="Set aside"
        count={setAside.length}
        description="Each comes back by itself if it changes."
      >
        <SetAsideTable tasks={setAside} />
      </FoldedCard>
      <FoldedCard
        title="Public roots that are old or weak"
        count={publicRoots.length}
        description="Nobody here can renew these. A newer Java or system brings a newer list, which you can upload as the keystore's next revision."
      >
        <InventoryTable label="Public roots" items={publicRoots} />
      </FoldedCard>
    </Page>
  );
}
