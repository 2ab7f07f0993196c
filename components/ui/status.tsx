import clsx from "clsx";
import { CircleCheck, CircleX, Info, type LucideIcon, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";

const TONES = {
  neutral: { icon: undefined, text: "text-muted", fill: "bg-sunken" },
  info: { icon: Info, text: "text-accent", fill: "bg-accent-soft" },
  good: { icon: CircleCheck, text: "text-good", fill: "bg-good-soft" },
  warn: { icon: TriangleAlert, text: "text-warn", fill: "bg-warn-soft" },
  bad: { icon: CircleX, text: "text-bad", fill: "bg-bad-soft" },
};

export type Tone = keyof typeof TONES;

interface BadgeProps {
  tone?: Tone;
  icon?: LucideIcon;
  children: ReactNode;
}

/** A word and an icon as well as a colour. */
export function Badge({ tone = "neutral", icon, children }: BadgeProps): ReactNode {
  const { text, fill } = TONES[tone];
  const Icon = icon ?? TONES[tone].icon;
  return (
    <span
      className={clsx(
        "inline-flex items-center gap-1 rounded-full px-2 py-0.5 align-middle text-xs font-medium whitespace-nowrap",
        text,
        fill,
      )}
    >
      {Icon && <Icon className="size-3" />}
      {children}
    </span>
  );
}

interface NoticeProps {
  tone?: Exclude<Tone, "neutral">;
  title?: ReactNode;
  actions?: ReactNode;
  /** Set when the notice answers something the user just did, so that it is read out. */
  role?: "alert" | "status";
  children?: ReactNode;
}

export function Notice({ tone = "info", title, actions, role, children }: NoticeProps): ReactNode {
  const { icon: Icon, text, fill } = TONES[tone];
  return (
    <div
      role={role}
      className={clsx("flex flex-wrap items-start gap-x-2.5 gap-y-2 rounded-lg px-3 py-2.5", fill)}
    >
      <Icon className={clsx("mt-0.5", text)} />
      <div className="min-w-0 flex-1 basis-48 wrap-anywhere whitespace-pre-line">
        {title && <p className={clsx("font-semibold", text)}>{title}</p>}
        {children}
      </div>
      {actions && (
        <div className="flex flex-wrap gap-2 max-sm:w-full max-sm:pl-6.5 sm:-my-1">{actions}</div>
      )}
    </div>
  );
}
