"use client";

import clsx from "clsx";
import {
  BadgeCheck,
  FileBadge,
  FileSearch,
  Globe,
  House,
  KeyRound,
  Landmark,
  Library,
  type LucideIcon,
  Menu,
  ScrollText,
  Settings,
  X,
} from "lucide-react";
import Link from "next/link";
import { type ReactNode, useState } from "react";
import { Button } from "../ui/button";
import { useCurrentHref } from "../ui/tabs";
import { Logo } from "./logo";

type Destination = readonly [href: string, label: string, icon: LucideIcon];

const SECTIONS: readonly (readonly Destination[])[] = [
  [
    ["/", "Overview", House],
    ["/keystores", "Keystores", KeyRound],
    ["/certificates", "Certificates", Library],
    ["/servers", "Servers", Globe],
  ],
  [
    ["/authorities", "Authorities", Landmark],
    ["/issued", "Issued", FileBadge],
  ],
  [
    ["/inspect", "Inspect a file", FileSearch],
    ["/verify", "Verify a chain", BadgeCheck],
  ],
  [
    ["/audit", "Audit history", ScrollText],
    ["/settings", "Settings", Settings],
  ],
];

/** Pages that have no link of their own, and the link that they belong under. */
const PARENT_LINKS: Partial<Record<string, string>> = { "/issue": "/issued", "/trust": "/servers" };

/** A column on a wide screen, and a bar that unfolds on a narrow one. */
export function Sidebar({ search, footer }: { search?: ReactNode; footer: ReactNode }): ReactNode {
  const [open, setOpen] = useState(false);
  const matchedHref = useCurrentHref([
    ...SECTIONS.flat().map(([href]) => href),
    ...Object.keys(PARENT_LINKS),
  ]);
  const current = PARENT_LINKS[matchedHref ?? ""] ?? matchedHref;
  return (
    <aside className="flex shrink-0 flex-col gap-3 border-b bg-surface p-3 lg:sticky lg:top-0 lg:h-dvh lg:w-56 lg:overflow-y-auto lg:border-r lg:border-b-0">
      <div className="flex items-center justify-between pl-2 lg:py-1">
        <Link href="/" prefetch={false} className="rounded">
          <Logo />
        </Link>
        <Button
          variant="quiet"
          className="lg:hidden"
          aria-label="Menu"
          aria-expanded={open}
          onClick={() => setOpen(!open)}
        >
          {open ? <X /> : <Menu />}
        </Button>
      </div>
      <div className={clsx("flex flex-1 flex-col gap-3", !open && "max-lg:hidden")}>
        {search}
        <nav aria-label="Main" className="flex flex-1 flex-col gap-3">
          {SECTIONS.map((section, index) => (
            <ul key={index} className="flex flex-col gap-px">
              {section.map(([href, label, Icon]) => (
                <li key={href}>
                  <Link
                    href={href}
                    prefetch={false}
                    onClick={() => setOpen(false)}
                    aria-current={href === current ? "page" : undefined}
                    className="flex items-center gap-2.5 rounded-md px-2 py-1.5 font-medium text-muted hover:bg-sunken hover:text-ink aria-[current]:bg-accent-soft aria-[current]:text-accent"
                  >
                    <Icon /> {label}
                  </Link>
                </li>
              ))}
            </ul>
          ))}
        </nav>
        {footer}
      </div>
    </aside>
  );
}
