import clsx from "clsx";
import { GitBranch, Landmark } from "lucide-react";
import type { ReactNode } from "react";
import type { AuthorityView } from "@/lib/server/authorities/catalog";
import { TextLink } from "../ui/link";
import { Time } from "../ui/time";
import { AuthorityBadges } from "./badges";

function describePosition({ root, state, parentId, issuerName }: AuthorityView): string {
  if (root) return "Root";
  return parentId || state === "pending" ? "Intermediate" : `Intermediate under ${issuerName}`;
}

function Branch({
  siblings,
  undrawn,
  nested,
}: {
  siblings: readonly AuthorityView[];
  undrawn: readonly AuthorityView[];
  nested?: boolean;
}): ReactNode {
  if (siblings.length === 0) return null;
  // Each authority is drawn once, so that two which signed each other do not recurse for ever.
  const undrawnBelow = undrawn.filter((authority) => !siblings.includes(authority));
  return (
    <ul
      aria-label={nested ? undefined : "Authorities"}
      className={clsx("flex flex-col", nested ? "ml-5" : "gap-4")}
    >
      {siblings.map((authority) => {
        const { id, name, root, key, notAfter, permittedNames, state } = authority;
        const Icon = root ? Landmark : GitBranch;
        return (
          <li
            key={id}
            className={clsx(
              nested &&
                "relative border-l border-line-strong pt-3 pl-5 before:absolute before:top-0 before:-left-px before:h-10 before:w-5 before:rounded-bl-md before:border-b before:border-l before:border-line-strong last:border-transparent",
            )}
          >
            <div className="flex flex-wrap items-center gap-x-3 gap-y-1 rounded-lg border bg-surface px-3 py-2.5 shadow-xs">
              <Icon className="text-muted" />
              <div className="min-w-0 flex-1 basis-44 wrap-anywhere">
                <TextLink quiet href={`/authorities/${id}`}>
                  {name}
                </TextLink>
                <p className="text-xs text-muted">
                  {describePosition(authority)} · {key}
                  {permittedNames.length > 0 && ` · only ${permittedNames.join(", ")}`}
                </p>
              </div>
              {state !== "pending" && (
                <span className="text-xs text-muted">
                  Ends <Time date={notAfter} />
                </span>
              )}
              <AuthorityBadges {...authority} />
            </div>
            <Branch
              nested
              siblings={undrawnBelow.filter(({ parentId }) => parentId === id)}
              undrawn={undrawnBelow}
            />
          </li>
        );
      })}
    </ul>
  );
}

export function AuthorityTree({
  authorities,
}: {
  authorities: readonly AuthorityView[];
}): ReactNode {
  const parentOf = (child: AuthorityView): AuthorityView | undefined =>
    authorities.find(({ id }) => id === child.parentId);
  function startsTree(authority: AuthorityView): boolean {
    let above = parentOf(authority);
    for (let steps = 0; above && above !== authority && steps < authorities.length; steps++)
      above = parentOf(above);
    return above === authority || !parentOf(authority);
  }
  return <Branch siblings={authorities.filter(startsTree)} undrawn={authorities} />;
}
