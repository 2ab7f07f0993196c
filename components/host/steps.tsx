/** How far an entry's certificate has got: renewed, fetched, served. */
import { Circle, Clock } from "lucide-react";
import type { ReactNode } from "react";
import type { EntryProgress } from "@/lib/server/renewal/hosts/served";
import { Badge } from "../ui/status";
import { Time } from "../ui/time";

const LOOKS = {
  done: { tone: "good" },
  waiting: { tone: "info", icon: Clock },
  none: { tone: "neutral", icon: Circle },
} as const;

interface Step {
  readonly state: keyof typeof LOOKS;
  readonly title: string;
  readonly detail: ReactNode;
}

function countedStep(title: string, done: number, total: number, noun: string): Step {
  if (total === 0) return { state: "none", title: `No ${noun}s`, detail: "None is set up" };
  const [part, whole] = [done, total].map((count) => count.toLocaleString("en-US"));
  const detail = `On ${part} of ${whole} ${noun}${total === 1 ? "" : "s"}`;
  if (done === total) return { state: "done", title, detail };
  return { state: "waiting", title: `Waiting for ${noun}s`, detail };
}

function renewalStep(renewal: EntryProgress["renewal"]): Step {
  if (!renewal) return { state: "none", title: "No renewal yet", detail: "Its first certificate" };
  const detail = (
    <>
      In revision {renewal.revision}, <Time date={renewal.at} />
    </>
  );
  return { state: "done", title: "Renewed", detail };
}

function stepsOf({ renewal, hosts, fetched, servers }: EntryProgress): Step[] {
  const served = servers.filter(({ presenting }) => presenting === "current").length;
  return [
    renewalStep(renewal),
    countedStep("Fetched", fetched, hosts, "host"),
    countedStep("Served", served, servers.length, "server"),
  ];
}

export function StepBadges(progress: EntryProgress): ReactNode {
  return stepsOf(progress).map(({ state, title }) => (
    <Badge key={title} {...LOOKS[state]}>
      {title}
    </Badge>
  ));
}

export function Steps(progress: EntryProgress): ReactNode {
  return (
    <ol aria-label="Progress" className="grid gap-2 sm:grid-cols-3">
      {stepsOf(progress).map(({ state, title, detail }) => (
        <li key={title} className="flex flex-col items-start gap-1.5 rounded-md border p-3">
          <Badge {...LOOKS[state]}>{title}</Badge>
          <p className="text-muted">{detail}</p>
        </li>
      ))}
    </ol>
  );
}
