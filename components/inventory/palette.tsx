"use client";

import { ArrowRight, FileBadge, type LucideIcon, RefreshCw, Search } from "lucide-react";
import { useRouter } from "next/navigation";
import { type KeyboardEvent, type ReactNode, useEffect, useId, useState } from "react";
import type { QuickFindResults } from "@/lib/server/inventory/quick-find";
import { Button } from "../ui/button";
import { Dialog } from "../ui/dialog";
import { useHydrated } from "../ui/form";
import { relativeTime } from "../ui/time";
import { PLACE_KINDS, placeHref, placeName } from "./place";
import { renewEntryHref } from "./renew-link";

interface PaletteItem {
  readonly href: string;
  readonly title: string;
  readonly note?: string;
  readonly icon: LucideIcon;
}

const TYPING_PAUSE_MS = 120;

const COMMANDS = [
  { href: "/servers", title: "Check a server", operator: true },
  { href: "/issue", title: "Issue a certificate", operator: true },
  { href: "/keystores/upload", title: "Upload a keystore", operator: true },
  { href: "/trust", title: "Trust a certificate", operator: true },
  { href: "/inspect", title: "Inspect a file" },
  { href: "/verify", title: "Verify a chain" },
  { href: "/certificates/compare", title: "Compare certificates" },
  { href: "/audit", title: "Audit history" },
  { href: "/settings", title: "Settings" },
];

function toPaletteItems({ certificates, others }: QuickFindResults): PaletteItem[] {
  return [
    ...others.map((place) => ({
      href: placeHref(place),
      title: placeName(place),
      note: PLACE_KINDS[place.kind].label,
      icon: PLACE_KINDS[place.kind].icon,
    })),
    ...certificates.flatMap(({ sha256, name, notAfter, places: [place], renewable: [entry] }) => {
      const end = new Date(notAfter);
      const note = `${place ? `${placeName(place)} · ` : ""}${end < new Date() ? "expired" : "expires"} ${relativeTime(end)}`;
      const item = { href: `/certificates/${sha256}`, title: name, note, icon: FileBadge };
      if (!entry) return item;
      return [
        item,
        { href: renewEntryHref(entry), title: `Renew ${entry.alias}`, icon: RefreshCw },
      ];
    }),
  ];
}

/** Returns undefined until the results for the current query have arrived. */
function useSearchResults(query: string): PaletteItem[] | "failed" | undefined {
  const [answer, setAnswer] = useState<{ query: string; results: PaletteItem[] | "failed" }>();
  useEffect(() => {
    if (!query) return;
    let stillCurrent = true;
    const timer = setTimeout(() => {
      void fetch(`/certificates/find?${new URLSearchParams({ q: query })}`)
        .then(async (response) => toPaletteItems(await response.json()))
        .catch(() => "failed" as const)
        .then((results) => stillCurrent && setAnswer({ query, results }));
    }, TYPING_PAUSE_MS);
    return () => {
      stillCurrent = false;
      clearTimeout(timer);
    };
  }, [query]);
  if (!query) return [];
  return answer?.query === query ? answer.results : undefined;
}

function PaletteSearch({
  mayChange,
  onDone,
}: {
  mayChange: boolean;
  onDone: () => void;
}): ReactNode {
  const router = useRouter();
  const id = useId();
  const [text, setText] = useState("");
  const [position, setPosition] = useState(0);
  const query = text.trim();
  const searchResults = useSearchResults(query);
  const commands = COMMANDS.filter(
    ({ title, operator }) =>
      (mayChange || !operator) && title.toLowerCase().includes(query.toLowerCase()),
  );
  const results: PaletteItem[] = [
    ...(Array.isArray(searchResults) ? searchResults : []),
    ...commands.map((command) => ({ ...command, icon: ArrowRight })),
    ...(query
      ? [
          {
            href: `/certificates?${new URLSearchParams({ q: query })}`,
            title: "See every match in Certificates",
            icon: Search,
          },
        ]
      : []),
  ];
  const active = Math.min(position, results.length - 1);

  function openItem({ href }: PaletteItem): void {
    onDone();
    router.push(href);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      const next = (active + step + results.length) % results.length;
      setPosition(next);
      document.getElementById(`${id}-${next}`)?.scrollIntoView({ block: "nearest" });
    } else if (event.key === "Enter" && !event.nativeEvent.isComposing)
      openItem(results[active] as PaletteItem);
    else return;
    event.preventDefault();
  }

  let status = "↑ ↓ to choose, Enter to open.";
  if (searchResults === undefined) status = "Searching…";
  else if (searchResults === "failed") status = "The search failed. Reload the page and try again.";
  else if (query && searchResults.length === 0)
    status = "Nothing stored has this name, alias, serial or fingerprint.";

  return (
    <>
      <input
        role="combobox"
        aria-label="Name, alias, serial or fingerprint"
        placeholder="Name, alias, serial or fingerprint"
        aria-expanded
        aria-controls={id}
        aria-activedescendant={`${id}-${active}`}
        autoComplete="off"
        spellCheck={false}
        className="control"
        value={text}
        onKeyDown={onKeyDown}
        onChange={(event) => {
          setText(event.target.value);
          setPosition(0);
        }}
      />
      <ul id={id} role="listbox" aria-label="Results" className="-mx-2">
        {results.map((result, index) => (
          <li
            key={index}
            id={`${id}-${index}`}
            role="option"
            aria-selected={index === active}
            onClick={() => openItem(result)}
            onMouseMove={() => setPosition(index)}
            className="flex cursor-pointer items-center gap-2.5 rounded-md px-2 py-1.5 aria-selected:bg-accent-soft"
          >
            <result.icon className="text-muted" />
            <span className="min-w-0">
              <span className="block truncate font-medium">{result.title}</span>
              {result.note && (
                <span className="block truncate text-xs text-muted">{result.note}</span>
              )}
            </span>
          </li>
        ))}
      </ul>
      <p role="status" className="text-xs text-muted">
        {status}
      </p>
    </>
  );
}

/** Opens with Ctrl+K or ⌘K on every page. */
export function Palette({ mayChange }: { mayChange: boolean }): ReactNode {
  const [open, setOpen] = useState(false);
  const hydrated = useHydrated();
  useEffect(() => {
    function onKeyDown(event: globalThis.KeyboardEvent): void {
      if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "k") return;
      event.preventDefault();
      setOpen((was) => !was);
    }
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, []);
  return (
    <>
      <Button
        disabled={!hydrated}
        aria-keyshortcuts="Control+K Meta+K"
        onClick={() => setOpen(true)}
      >
        <Search className="text-muted" />
        <span className="mr-auto font-normal text-muted">Search</span>
        <kbd aria-hidden className="rounded bg-sunken px-1.5 font-sans text-xs text-muted">
          Ctrl K
        </kbd>
      </Button>
      <Dialog title="Search" open={open} onOpenChange={setOpen}>
        <PaletteSearch mayChange={mayChange} onDone={() => setOpen(false)} />
      </Dialog>
    </>
  );
}
