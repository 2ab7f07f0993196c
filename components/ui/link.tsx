import clsx from "clsx";
import Link from "next/link";
import type { ComponentProps, ReactNode } from "react";

interface Props extends ComponentProps<typeof Link> {
  /** For the name in a table row, where an underline on every line would be noise. */
  quiet?: boolean;
}

/** Never prefetches: every page reads the database, and a table has dozens of links. */
export function TextLink({ quiet, className, ...props }: Props): ReactNode {
  const look = quiet ? "font-medium hover:text-accent hover:underline" : "link";
  return <Link prefetch={false} className={clsx(look, className)} {...props} />;
}
