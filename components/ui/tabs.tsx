"use client";

import Link from "next/link";
import { usePathname } from "next/navigation";
import type { ReactNode } from "react";

interface Tab {
  readonly href: string;
  readonly label: string;
}

/** The link that the current address is at or under. The longest wins. */
export function useCurrentHref(hrefs: readonly string[]): string | undefined {
  const path = usePathname();
  return hrefs
    .filter((href) => path === href || path.startsWith(`${href}/`))
    .sort((a, b) => b.length - a.length)[0];
}

/** Links between the pages of one thing. Pass `current` when they differ only in their query. */
export function Tabs({
  label,
  tabs,
  current,
}: {
  label: string;
  tabs: readonly Tab[];
  current?: string;
}): ReactNode {
  const byPath = useCurrentHref(tabs.map(({ href }) => href));
  return (
    <nav
      aria-label={label}
      className="flex overflow-x-auto shadow-[inset_0_-1px_var(--color-line)] sm:gap-1"
    >
      {tabs.map(({ href, label }) => (
        <Link
          key={href}
          href={href}
          prefetch={false}
          aria-current={href === (current ?? byPath) ? "page" : undefined}
          className="border-b-2 border-transparent px-1.5 py-2 font-medium whitespace-nowrap text-muted -outline-offset-2 hover:text-ink aria-[current]:border-accent aria-[current]:text-ink sm:px-3"
        >
          {label}
        </Link>
      ))}
    </nav>
  );
}
