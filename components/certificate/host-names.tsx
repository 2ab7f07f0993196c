import type { ReactNode } from "react";

const UNFOLDED = 12;

function NameList({ names }: { names: readonly string[] }): ReactNode {
  return (
    <ul className="flex flex-wrap gap-1.5">
      {names.map((name) => (
        <li key={name} className="rounded bg-sunken px-1.5 py-0.5 font-mono text-xs">
          {name}
        </li>
      ))}
    </ul>
  );
}

/** A certificate for a content network can name hundreds, so all but the first few fold away. */
export function HostNames({ names }: { names: readonly string[] }): ReactNode {
  const folded = names.slice(UNFOLDED);
  return (
    <>
      <NameList names={names.slice(0, UNFOLDED)} />
      {folded.length > 0 && (
        <details className="mt-1.5">
          <summary className="mb-1.5 text-xs text-muted">and {folded.length} more</summary>
          <NameList names={folded} />
        </details>
      )}
    </>
  );
}
