import clsx from "clsx";
import Link from "next/link";
import type { ComponentProps, ReactNode } from "react";

const VARIANTS = {
  primary: "border-transparent bg-accent-solid text-white shadow-xs hover:brightness-110",
  secondary: "border-line-strong bg-surface text-ink shadow-xs hover:bg-sunken",
  danger: "border-transparent bg-bad-solid text-white shadow-xs hover:brightness-110",
  quiet: "border-transparent text-muted hover:bg-sunken hover:text-ink",
};

export interface ButtonStyle {
  variant?: keyof typeof VARIANTS;
  size?: "normal" | "small";
  className?: string;
}

function buttonClass({ variant = "secondary", size = "normal", className }: ButtonStyle): string {
  return clsx(
    "inline-flex shrink-0 items-center justify-center gap-1.5 rounded-md border font-medium whitespace-nowrap transition-colors disabled:opacity-60",
    size === "small" ? "h-7 px-2 text-xs" : "h-9 px-3",
    VARIANTS[variant],
    className,
  );
}

export function Button({
  variant,
  size,
  className,
  ...props
}: ButtonStyle & ComponentProps<"button">): ReactNode {
  return <button type="button" className={buttonClass({ variant, size, className })} {...props} />;
}

export function ButtonLink({
  variant,
  size,
  className,
  ...props
}: ButtonStyle & ComponentProps<typeof Link>): ReactNode {
  return <Link prefetch={false} className={buttonClass({ variant, size, className })} {...props} />;
}

/** A link to a route that is no page, which the browser must follow itself. */
export function RouteLink({
  variant,
  size,
  className,
  ...props
}: ButtonStyle & ComponentProps<"a">): ReactNode {
  return <a className={buttonClass({ variant, size, className })} {...props} />;
}

/** A link to a route that answers with a file. */
export function DownloadLink(props: ComponentProps<typeof RouteLink>): ReactNode {
  return <RouteLink download {...props} />;
}
