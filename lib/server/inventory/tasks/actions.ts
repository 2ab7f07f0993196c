import type { ActionTable } from "../../access/actions";

export const TASK_ACTIONS = {
  "task.set-aside": { label: "Set task aside", role: "operator" },
  "task.bring-back": { label: "Bring task back", role: "operator" },
} as const satisfies ActionTable;
