import type { ReactNode } from "react";
import { Expiry } from "@/components/certificate/validity";
import { PlaceList } from "@/components/inventory/place";
import { UnlockField } from "@/components/keystore/password-fields";
import { ButtonLink } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { TextField } from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { ActionButton } from "@/components/ui/form";
import { Badge } from "@/components/ui/status";
import { type Column, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import type { TaskView } from "@/lib/server/inventory/tasks/reading";
import type { SetAsideTask } from "@/lib/server/inventory/tasks/set-aside";
import { bringBackAction, repairChainAction, setAsideAction } from "./actions";
import { wordTask } from "./wording";

const referenceTo = ({ list, subjectId, key }: TaskView): Record<string, string> => ({
  list,
  subjectId,
  key,
});

function FixChainDialog({ task }: { task: TaskView }): ReactNode {
  const { name, object, place, locked } = task;
  return (
    <FormDialog
      title={`Fix the chain of ${name}`}
      description={`${wordTask(task).problem} The key and its own certificate stay as they are.`}
      trigger={{ label: "Fix the chain", size: "small", "aria-label": `Fix the chain: ${name}` }}
      action={repairChainAction}
      values={{ id: object.id, alias: place?.alias }}
      submit="Fix the chain"
    >
      <FileField
        name="file[]"
        label="Issuers' certificates"
        multiple
        hint="Leave it empty to use those that Keyloft has, and the public roots."
      />
      <UnlockField locked={locked} />
    </FormDialog>
  );
}

function SetAsideDialog({ task }: { task: TaskView }): ReactNode {
  const { name } = task;
  return (
    <FormDialog
      title={`Set ${name} aside`}
      description="It leaves the list for everyone, until it changes or someone brings it back. Alerts go on."
      trigger={{
        label: "Set aside",
        size: "small",
        variant: "quiet",
        "aria-label": `Set aside: ${name}`,
      }}
      action={setAsideAction}
      values={referenceTo(task)}
      submit="Set aside"
    >
      <TextField name="reason" label="Reason" required maxLength={300} />
    </FormDialog>
  );
}

function Step({ task }: { task: TaskView }): ReactNode {
  const { step, href, onlyLooks } = wordTask(task);
  if (!task.mayAct && !onlyLooks) return null;
  if (href === undefined) return <FixChainDialog task={task} />;
  return (
    <ButtonLink size="small" href={href} aria-label={`${step}: ${task.name}`}>
      {step}
    </ButtonLink>
  );
}

function When({ task: { expires, since } }: { task: TaskView }): ReactNode {
  if (expires) return <Expiry notAfter={expires} />;
  return (
    since && (
      <Badge tone="warn">
        Since <Time date={since} />
      </Badge>
    )
  );
}

interface Layout<Row> {
  label: string;
  rows: readonly Row[];
  describe(row: Row): ReactNode;
  actions(row: Row): ReactNode;
}

function Rows<Row extends TaskView>({ label, rows, describe, actions }: Layout<Row>): ReactNode {
  const columns: Column<Row>[] = [
    {
      title: "What",
      className: "wrap-anywhere max-md:w-full md:w-2/5",
      cell: (task) => (
        <>
          <p className="font-medium">{task.name}</p>
          <div className="text-xs text-muted">{describe(task)}</div>
        </>
      ),
    },
    {
      title: "Where",
      className: "max-md:w-full max-md:empty:hidden",
      cell: ({ place }) => place && <PlaceList places={[place]} />,
    },
    {
      title: "When",
      className: "max-md:empty:hidden md:w-44",
      cell: (task) => <When task={task} />,
    },
    {
      title: "",
      className: "max-md:ml-auto md:w-56",
      cell: (task) => <div className="flex justify-end gap-1">{actions(task)}</div>,
    },
  ];
  return <Table stacked label={label} columns={columns} rows={rows} rowKey={({ key }) => key} />;
}

export function TaskTable({
  label,
  tasks,
}: {
  label: string;
  tasks: readonly TaskView[];
}): ReactNode {
  return (
    <Rows
      label={label}
      rows={tasks}
      describe={(task) => wordTask(task).problem}
      actions={(task) => (
        <>
          <Step task={task} />
          {task.maySetAside && <SetAsideDialog task={task} />}
        </>
      )}
    />
  );
}

export function LaterTable({ tasks }: { tasks: readonly TaskView[] }): ReactNode {
  return (
    <Rows
      label="Next to renew"
      rows={tasks}
      describe={({ note }) => note}
      actions={(task) => <Step task={task} />}
    />
  );
}

export function SetAsideTable({ tasks }: { tasks: readonly SetAsideTask[] }): ReactNode {
  return (
    <Rows
      label="Set aside"
      rows={tasks}
      describe={(task) => (
        <>
          <p>{wordTask(task).problem}</p>
          <p>
            {task.author}, <Time date={task.createdAt} />: <q className="text-ink">{task.reason}</q>
          </p>
        </>
      )}
      actions={(task) =>
        task.maySetAside && (
          <ActionButton
            size="small"
            variant="secondary"
            aria-label={`Bring back: ${task.name}`}
            action={bringBackAction}
            values={referenceTo(task)}
          >
            Bring back
          </ActionButton>
        )
      }
    />
  );
}
