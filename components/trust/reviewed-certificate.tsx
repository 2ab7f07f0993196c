import { Landmark } from "lucide-react";
import type { ReactNode } from "react";
import type { Reviewed } from "@/lib/server/trust/review-view";
import { Fingerprint } from "../certificate/fingerprint";
import { ValidityBadge } from "../certificate/validity";
import { Fact, Facts } from "../ui/page";
import { Badge } from "../ui/status";

interface Props {
  item: Reviewed;
  chosen: boolean;
  matched: boolean;
  /** For a long bundle: the details fold away. */
  folded: boolean;
  onChoose(chosen: boolean): void;
}

export function ReviewedCertificate({ item, chosen, matched, folded, onChoose }: Props): ReactNode {
  const { sha256, held } = item;
  const details = (
    <div className="flex flex-col gap-2.5">
      <p>{item.allows}</p>
      {item.weakness && <p className="font-medium text-warn">{item.weakness}</p>}
      <Facts>
        <Fact label="SHA-256">
          <Fingerprint large hex={sha256} label={`SHA-256 fingerprint of ${item.name}`} />
        </Fact>
        <Fact label="SHA-1">
          <Fingerprint hex={item.sha1} label={`SHA-1 fingerprint of ${item.name}`} />
        </Fact>
        <Fact label="Subject">{item.subject || "Empty"}</Fact>
        <Fact label="Issuer">{item.issuer === item.subject ? "Itself" : item.issuer}</Fact>
      </Facts>
    </div>
  );
  return (
    <li className="flex flex-col gap-2 rounded-lg border p-3 has-checked:border-accent has-checked:ring-1 has-checked:ring-accent">
      <div className="flex flex-wrap items-center gap-2">
        <label className="mr-auto flex min-w-0 cursor-pointer items-center gap-2.5 font-semibold wrap-anywhere">
          <input
            type="checkbox"
            name="certificates[]"
            value={sha256}
            checked={chosen}
            disabled={held?.trusted}
            onChange={(event) => onChoose(event.target.checked)}
            className="size-4 shrink-0"
          />
          {item.name}
        </label>
        {matched && <Badge tone="good">Fingerprint matches</Badge>}
        {item.stray && <Badge tone="bad">Not part of this server&apos;s chain</Badge>}
        {item.weakness && <Badge tone="warn">Weak key</Badge>}
        {item.isAuthority ? (
          <Badge tone="warn" icon={Landmark}>
            Certificate authority
          </Badge>
        ) : (
          <Badge>Not a CA</Badge>
        )}
        <ValidityBadge notBefore={item.notBefore} notAfter={item.notAfter} />
      </div>
      {held && (
        <p className="font-medium wrap-anywhere text-accent">
          Already in this keystore as &quot;{held.alias}&quot;
          {!held.trusted && ", but not as a trusted certificate"}.
        </p>
      )}
      {item.replaces && !held && (
        <p className="font-medium wrap-anywhere text-warn">
          Replaces the entry &quot;{item.suggestedAlias}&quot;.
        </p>
      )}
      {folded && !matched ? (
        <details>
          <summary className="font-mono text-xs break-all text-muted">{sha256}</summary>
          <div className="mt-2">{details}</div>
        </details>
      ) : (
        details
      )}
    </li>
  );
}
