import clsx from "clsx";
import { ArrowDown, ArrowUp, ChevronLeft, ChevronRight } from "lucide-react";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { ButtonLink } from "./button";
import { TextLink } from "./link";
import { type Query, withQuery } from "./query";

export interface Column<Row> {
  /** Empty for a column of buttons. */
  readonly title: ReactNode;
  readonly cell: (row: Row) => ReactNode;
  /** Makes the heading a link to `?sort=KEY`, then to `?sort=-KEY`. */
  readonly sort?: string;
  /** Left out on a narrow screen. */
  readonly secondary?: boolean;
  readonly className?: string;
}

interface TableProps<Row> {
  label: string;
  columns: readonly Column<Row>[];
  rows: readonly Row[];
  rowKey: (row: Row) => string | number;
  /** Needed when a column sorts. */
  query?: Query;
  /** On a narrow screen, lets a row's cells wrap like words. For a table with no column to spare. */
  stacked?: boolean;
}

function ColumnHeading<Row>({ column, query }: { column: Column<Row>; query: Query }): ReactNode {
  const { title, sort, secondary, className } = column;
  const descending = query.sort === `-${sort}`;
  const direction =
    sort && (descending || query.sort === sort) && (descending ? "descending" : "ascending");
  const Arrow = direction === "ascending" ? ArrowUp : ArrowDown;
  return (
    <th
      scope="col"
      aria-sort={direction || undefined}
      className={clsx(
        "p-2 font-medium whitespace-nowrap first:pl-4 last:pr-4 md:px-3",
        secondary && "max-md:hidden",
        className,
      )}
    >
      {sort ? (
        <TextLink
          quiet
          scroll={false}
          className="inline-flex items-center gap-1"
          href={withQuery(query, {
            sort: direction === "ascending" ? `-${sort}` : sort,
            page: undefined,
          })}
        >
          {title} {direction && <Arrow className="size-3" />}
        </TextLink>
      ) : (
        title || <span className="sr-only">Actions</span>
      )}
    </th>
  );
}

/** Put it in a `flush` card. */
export function Table<Row>({
  label,
  columns,
  rows,
  rowKey,
  query = {},
  stacked,
}: TableProps<Row>): ReactNode {
  return (
    <div
      role="region"
      aria-label={label}
      tabIndex={0}
      className="relative overflow-x-auto rounded-[inherit]"
    >
      <table className="w-full text-left">
        <thead className={clsx("text-xs text-muted", stacked && "max-md:hidden")}>
          <tr>
            {columns.map((column, index) => (
              <ColumnHeading key={index} column={column} query={query} />
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr
              key={rowKey(row)}
              className={clsx(
                "border-t hover:bg-sunken/50",
                stacked &&
                  "flex-wrap items-baseline gap-x-3 gap-y-1 px-4 py-2.5 max-md:flex max-md:first:border-t-0",
              )}
            >
              {columns.map(({ cell, secondary, className }, index) => (
                <td
                  key={index}
                  className={clsx(
                    "p-2 first:pl-4 last:pr-4 md:px-3",
                    stacked && "max-md:p-0!",
                    secondary && "max-md:hidden",
                    className,
                  )}
                >
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

interface PreviousNextProps {
  label: string;
  previousLabel?: string;
  previous: string | undefined;
  next: string | undefined;
}

export function PreviousNextLinks({
  label,
  previousLabel = "Previous",
  previous,
  next,
}: PreviousNextProps): ReactNode {
  if (!previous && !next) return null;
  return (
    <nav aria-label="Pages" className="flex items-center gap-2 border-t px-4 py-2.5">
      <span className="mr-auto text-xs text-muted">{label}</span>
      {previous && (
        <ButtonLink size="small" href={previous}>
          <ChevronLeft /> {previousLabel}
        </ButtonLink>
      )}
      {next && (
        <ButtonLink size="small" href={next}>
          Next <ChevronRight />
        </ButtonLink>
      )}
    </nav>
  );
}

/** Past the end, as after deleting a last page, it goes to the first rather than claim an empty list. */
export function Pagination({
  items,
  page,
  hasMore,
  query,
}: {
  items: readonly unknown[];
  page: number;
  hasMore: boolean;
  query: Query;
}): ReactNode {
  if (page > 1 && items.length === 0) redirect(withQuery(query, { page: "1" }));
  const pageHref = (number: number): string => withQuery(query, { page: String(number) });
  return (
    <PreviousNextLinks
      label={`Page ${page}`}
      previous={page > 1 ? pageHref(page - 1) : undefined}
      next={hasMore ? pageHref(page + 1) : undefined}
    />
  );
}
