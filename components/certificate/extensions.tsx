import { clsx } from "clsx";
import type { ReactNode } from "react";
import type { ExtensionDescription } from "@/lib/pki/extensions/describe";
import type { AttributeDescription } from "@/lib/pki/objects/request-attributes";
import { Fact, Facts } from "../ui/page";
import { Badge } from "../ui/status";
import { HexGroups } from "./fingerprint";

const HEX = /^[0-9A-F]{2}(:[0-9A-F]{2})+$/;

function Line({ text }: { text: string }): ReactNode {
  // Two spaces put a line under the heading above it.
  const isIndented = text.startsWith("  ");
  const shown = isIndented ? text.slice(2) : text;
  return (
    <li className={clsx("whitespace-pre-wrap", isIndented && "pl-4")}>
      {HEX.test(shown) ? <HexGroups text={shown} /> : shown}
    </li>
  );
}

/** The extensions of a certificate, request or CRL, or the attributes of a request. */
export function ExtensionList({
  extensions,
}: {
  extensions: readonly (ExtensionDescription | AttributeDescription)[];
}): ReactNode {
  if (extensions.length === 0) return <p className="text-muted">None.</p>;
  return (
    <Facts>
      {extensions.map(({ name, oid, state, lines, ...flags }, index) => (
        <Fact key={index} label={<span title={oid}>{name}</span>}>
          <div className="flex items-start justify-between gap-3">
            <ul className="min-w-0">
              {lines.map((line, at) => (
                <Line key={at} text={line} />
              ))}
            </ul>
            <span className="flex flex-col items-end gap-1">
              {"critical" in flags && (
                <Badge tone={flags.critical ? "info" : "neutral"}>
                  {flags.critical ? "Critical" : "Not critical"}
                </Badge>
              )}
              {state === "damaged" && <Badge tone="bad">Cannot be decoded</Badge>}
              {state === "too-large" && <Badge tone="neutral">Too large to decode</Badge>}
            </span>
          </div>
        </Fact>
      ))}
    </Facts>
  );
}
