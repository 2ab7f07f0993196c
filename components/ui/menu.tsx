"use client";

import clsx from "clsx";
import { ChevronDown, Ellipsis } from "lucide-react";
import Link from "next/link";
import { DropdownMenu as Radix } from "radix-ui";
import type { ReactNode } from "react";
import { Button, type ButtonStyle } from "./button";
import { useHydrated } from "./form";

interface MenuProps extends ButtonStyle {
  label: string;
  /** Shows three dots, and keeps `label` for screen readers. */
  compact?: boolean;
  children: ReactNode;
}

export function Menu({ label, compact, children, ...look }: MenuProps): ReactNode {
  const hydrated = useHydrated();
  return (
    <Radix.Root modal={false}>
      <Radix.Trigger asChild>
        <Button {...look} disabled={!hydrated} aria-label={compact ? label : undefined}>
          {!compact && label}
          {compact ? <Ellipsis /> : <ChevronDown />}
        </Button>
      </Radix.Trigger>
      <Radix.Portal>
        <Radix.Content
          align="end"
          sideOffset={4}
          collisionPadding={8}
          className="z-50 max-h-(--radix-dropdown-menu-content-available-height) min-w-48 overflow-y-auto rounded-lg border bg-surface p-1 shadow-lg"
        >
          {children}
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}

interface ItemProps {
  href?: string;
  onSelect?: () => void;
  danger?: boolean;
  children: ReactNode;
}

export function MenuItem({ href, onSelect, danger, children }: ItemProps): ReactNode {
  const className = clsx(
    "flex cursor-pointer items-center gap-2 rounded-md px-2 py-1.5 outline-none data-highlighted:bg-accent-soft",
    danger && "text-bad",
  );
  return (
    <Radix.Item asChild={Boolean(href)} onSelect={onSelect} className={className}>
      {href ? (
        <Link href={href} prefetch={false}>
          {children}
        </Link>
      ) : (
        children
      )}
    </Radix.Item>
  );
}

export function MenuSeparator(): ReactNode {
  return <Radix.Separator className="my-1 border-t" />;
}
