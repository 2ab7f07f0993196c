"use client";

import { Search } from "lucide-react";
import { useRouter } from "next/navigation";
import { type FormEvent, type ReactNode, useEffect, useRef } from "react";
import type { Option } from "./fields";
import { type Query, withQuery } from "./query";

const TYPING_PAUSE_MS = 250;

/** The bar above a table. It applies its fields to the address as they change. */
export function Filters({ query, children }: { query: Query; children: ReactNode }): ReactNode {
  const router = useRouter();
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  const element = useRef<HTMLFormElement>(null);
  /** Addresses that this bar navigated to. They must not overwrite what has been typed since. */
  const requestedAddresses = useRef<string[]>([]);
  const address = withQuery(query);
  const currentAddress = useRef(address);

  // A link or the Back button changed the address, so the fields follow it.
  useEffect(() => {
    if (currentAddress.current === address) return;
    currentAddress.current = address;
    const requestIndex = requestedAddresses.current.indexOf(address);
    requestedAddresses.current =
      requestIndex < 0 ? [] : requestedAddresses.current.slice(requestIndex + 1);
    if (requestIndex >= 0) return;
    clearTimeout(timer.current);
    const values = new URLSearchParams(address);
    for (const field of element.current?.querySelectorAll<HTMLInputElement>("[name]") ?? [])
      field.value = values.get(field.name) ?? "";
  }, [address]);

  function apply({ currentTarget: form }: FormEvent<HTMLFormElement>, delay: number): void {
    clearTimeout(timer.current);
    timer.current = setTimeout(() => {
      if (!form.isConnected) return;
      const fields = Object.fromEntries(new FormData(form)) as Query;
      const next = withQuery(query, { ...fields, page: undefined, before: undefined });
      if (next !== currentAddress.current) requestedAddresses.current.push(next);
      router.replace(next, { scroll: false });
    }, delay);
  }
  return (
    <form
      ref={element}
      role="search"
      className="flex flex-wrap items-center gap-2 border-b px-4 py-3"
      onChange={(event) => apply(event, TYPING_PAUSE_MS)}
      onSubmit={(event) => {
        event.preventDefault();
        apply(event, 0);
      }}
    >
      {children}
    </form>
  );
}

interface FilterProps {
  name: string;
  label: string;
  query: Query;
}

export function SearchFilter({ name, label, query }: FilterProps): ReactNode {
  return (
    <span className="relative min-w-44 flex-1 max-sm:basis-full">
      <Search className="pointer-events-none absolute top-2.5 left-2.5 text-muted" />
      <input
        type="search"
        name={name}
        aria-label={label}
        placeholder={label}
        defaultValue={query[name]}
        autoComplete="off"
        spellCheck={false}
        className="control pl-8"
      />
    </span>
  );
}

/** `all` is the choice that filters nothing, such as "Any outcome". */
export function SelectFilter({
  name,
  label,
  query,
  all,
  options,
}: FilterProps & { all: string; options: readonly Option[] }): ReactNode {
  return (
    <select
      name={name}
      aria-label={label}
      defaultValue={query[name] ?? ""}
      className="control w-auto max-sm:min-w-0 max-sm:flex-1 max-sm:basis-32 sm:max-w-48"
    >
      {[{ value: "", label: all }, ...options].map((option) => (
        <option key={option.value} value={option.value}>
          {option.label}
        </option>
      ))}
    </select>
  );
}

export function DateFilter({ name, label, query }: FilterProps): ReactNode {
  return (
    <label className="flex items-center gap-1.5 text-muted">
      {label}
      <input
        type="date"
        max="9999-12-31"
        name={name}
        defaultValue={query[name]}
        className="control w-auto text-ink"
      />
    </label>
  );
}
