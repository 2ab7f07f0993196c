import type { ReactNode } from "react";
import type { ExtensionDescription } from "@/lib/pki/extensions/describe";
import { Fact, Facts } from "../ui/page";
import { Badge } from "../ui/status";
import { HexGroups } from "./fingerprint";

const HEX = /^[0-9A-F]{2}(:[0-9A-F]{2})+$/;

/** The extensions of a certificate, request or CRL. */
export function ExtensionList({
  extensions,
}: {
  extensions: readonly ExtensionDescription[];
}): ReactNode {
  if (extensions.length === 0) return <p className="text-muted">None.</p>;
  return (
    <Facts>
      {extensions.map(({ name, oid, critical, state, lines }, index) => (
        <Fact key={index} label={<span title={oid}>{name}</span>}>
          <div className="flex items-start justify-between gap-3">
            <ul className="min-w-0">
              {lines.map((line, at) => (
                <li key={at} className="whitespace-pre-wrap">
                  {HEX.test(line) ? <HexGroups text={line} /> : line}
                </li>
              ))}
            </ul>
            <span className="flex flex-col items-end gap-1">
              <Badge tone={critical ? "info" : "neutral"}>
                {critical ? "Critical" : "Not critical"}
              </Badge>
              {state === "damaged" && <Badge tone="bad">Cannot be decoded</Badge>}
            </span>
          </div>
        </Fact>
      ))}
    </Facts>
  );
}
