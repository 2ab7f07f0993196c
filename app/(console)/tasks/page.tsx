import { CircleCheck } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { Card, Empty, Page } from "@/components/ui/page";
import { Pagination } from "@/components/ui/table";
import { parseInput } from "@/lib/server/base/input";
import { TASK_LISTS } from "@/lib/server/inventory/tasks/lists";
import { listTasks, taskListQuery } from "@/lib/server/inventory/tasks/overview";
import { TaskTable } from "./task-table";

export default async function TaskListPage(props: PageProps): Promise<ReactNode> {
  const query = await queryOf(props);
  const wanted = parseInput(taskListQuery, query);
  const page = await load((principal) => listTasks(principal, wanted));
  const { title } = TASK_LISTS[wanted.list];
  return (
    <Page title={title} back={{ href: "/", label: "Overview" }}>
      <Card flush>
        {page.items.length > 0 ? (
          <TaskTable label={title} tasks={page.items} />
        ) : (
          <Empty icon={CircleCheck} title="None is left" />
        )}
        <Pagination {...page} query={query} />
      </Card>
    </Page>
  );
}
