import clsx from "clsx";
import { ChevronLeft, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { TextLink } from "./link";

interface PageLayoutProps {
  title: string;
  description?: ReactNode;
  badges?: ReactNode;
  /** At most one of them primary. */
  actions?: ReactNode;
  back?: { href: string; label: string };
  /** For a page that is one form. */
  narrow?: boolean;
  children: ReactNode;
}

export function Page({
  title,
  description,
  badges,
  actions,
  back,
  narrow,
  children,
}: PageLayoutProps): ReactNode {
  return (
    <div className={clsx("mx-auto flex flex-col gap-5", narrow ? "max-w-2xl" : "max-w-6xl")}>
      <title>{`${title} · Keyloft`}</title>
      <header className="flex flex-wrap items-end justify-between gap-x-6 gap-y-3">
        <div className="min-w-0 flex-1 basis-72">
          {back && (
            <TextLink
              quiet
              href={back.href}
              className="mb-1 -ml-1 inline-flex max-w-full items-center text-muted"
            >
              <ChevronLeft /> <span className="truncate">{back.label}</span>
            </TextLink>
          )}
          <div className="flex flex-wrap items-center gap-2">
            <h1 className="text-xl font-semibold tracking-tight wrap-anywhere">{title}</h1>
            {badges}
          </div>
          {description && <p className="mt-1 wrap-anywhere text-muted">{description}</p>}
        </div>
        {actions && <div className="flex flex-wrap items-center gap-2">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

interface CardProps {
  title?: ReactNode;
  description?: ReactNode;
  actions?: ReactNode;
  /** No padding, for a table. */
  flush?: boolean;
  className?: string;
  children?: ReactNode;
}

export function Card({
  title,
  description,
  actions,
  flush,
  className,
  children,
}: CardProps): ReactNode {
  return (
    <section className={clsx("min-w-0 rounded-lg border bg-surface shadow-xs", className)}>
      {title && (
        <div
          className={clsx(
            "flex flex-wrap items-center justify-between gap-2 px-4 py-3",
            children && "border-b",
          )}
        >
          <div className="min-w-0 flex-1 basis-48">
            <h2 className="font-semibold wrap-anywhere">{title}</h2>
            {description && <p className="mt-0.5 text-muted">{description}</p>}
          </div>
          {actions && <div className="flex flex-wrap items-center gap-2">{actions}</div>}
        </div>
      )}
      {children && <div className={clsx(!flush && "flex flex-col gap-4 p-4")}>{children}</div>}
    </section>
  );
}

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  /** What to do next. */
  children?: ReactNode;
  actions?: ReactNode;
}

export function Empty({ icon: Icon, title, children, actions }: EmptyProps): ReactNode {
  return (
    <div className="flex flex-col items-center gap-2 px-4 py-12 text-center">
      <span className="rounded-full bg-sunken p-3 text-muted">
        <Icon className="size-5" />
      </span>
      <p className="font-semibold">{title}</p>
      {children && <p className="max-w-md text-muted">{children}</p>}
      {actions && <div className="mt-2 flex flex-wrap justify-center gap-2">{actions}</div>}
    </div>
  );
}

/** Labelled values, each a `Fact`. */
export function Facts({ children }: { children: ReactNode }): ReactNode {
  return <dl className="@container flex flex-col gap-2.5">{children}</dl>;
}

export function Fact({ label, children }: { label: ReactNode; children: ReactNode }): ReactNode {
  return (
    <div className="grid items-baseline gap-x-4 gap-y-0.5 @md:grid-cols-[10rem_minmax(0,1fr)]">
      <dt className="wrap-anywhere text-muted">{label}</dt>
      <dd className="min-w-0 wrap-anywhere">{children}</dd>
    </div>
  );
}
