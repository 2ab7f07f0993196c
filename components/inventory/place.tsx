import { FileBadge, Globe, KeyRound, Landmark, Link2, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import type { Place } from "@/lib/server/inventory/places";
import type { RenewableEntry } from "@/lib/server/inventory/renewable";
import { entryHref } from "../keystore/links";
import { TextLink } from "../ui/link";
import { RenewLink } from "./renew-link";

export const PLACE_KINDS: Record<Place["kind"], { icon: LucideIcon; label: string; path: string }> =
  {
    entry: { icon: KeyRound, label: "Keystore", path: "/keystores" },
    chain: { icon: Link2, label: "In a key's chain", path: "/keystores" },
    authority: { icon: Landmark, label: "Authority", path: "/authorities" },
    issued: { icon: FileBadge, label: "Issued here", path: "/issued" },
    server: { icon: Globe, label: "Watched server", path: "/servers" },
  };

export function placeHref({ kind, id, alias }: Place): string {
  return alias === undefined ? `${PLACE_KINDS[kind].path}/${id}` : entryHref(id, alias);
}

export function placeName({ kind, name, alias, ended }: Place): string {
  if (kind === "issued") return `Issued by ${name}${ended ? ` (${ended})` : ""}`;
  return alias === undefined ? name : `${name} › ${alias}`;
}

/** Places beyond `limit` are shown as "and 3 more". */
export function PlaceList({
  places,
  limit = Infinity,
  renewable = [],
}: {
  places: readonly Place[];
  limit?: number;
  /** The entries among the places that get a Renew button. */
  renewable?: readonly RenewableEntry[];
}): ReactNode {
  if (places.length === 0) return <span className="text-muted">Not in use</span>;
  return (
    <ul className={`flex flex-col ${renewable.length > 0 ? "gap-3" : "gap-1"}`}>
      {places.slice(0, limit).map((place, index) => {
        const { icon: Icon, label } = PLACE_KINDS[place.kind];
        return (
          <li key={index} className="flex items-start gap-1.5" title={label}>
            <Icon role="img" aria-hidden={false} aria-label={label} className="mt-0.5 text-muted" />
            <TextLink quiet href={placeHref(place)} className="font-normal wrap-anywhere">
              {placeName(place)}
            </TextLink>
            {place.kind === "entry" && (
              <RenewLink
                className="-my-1 ml-1.5"
                entries={renewable.filter(
                  ({ keystoreId, alias }) => keystoreId === place.id && alias === place.alias,
                )}
              />
            )}
          </li>
        );
      })}
      {places.length > limit && (
        <li className="text-xs text-muted">and {places.length - limit} more</li>
      )}
    </ul>
  );
}
