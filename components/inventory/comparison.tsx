import clsx from "clsx";
import type { ReactNode } from "react";
import type { CertificateView } from "@/lib/pki/view/certificate-view";
import { Card } from "../ui/page";
import { Badge } from "../ui/status";
import { utcTime } from "../ui/time";

/** A certificate's fields, keyed by label or extension OID so that two can be lined up. */
function comparableFields(
  view: CertificateView,
): Map<string, { label: string; lines: readonly string[] }> {
  const plain = Object.entries({
    Subject: view.subject || "Empty",
    Issuer: view.issuer || "Empty",
    "Serial number": view.serial,
    "Valid from": utcTime(view.notBefore),
    "Valid until": utcTime(view.notAfter),
    Key: view.key,
    "Public key pin": view.pin,
    Signature: view.signature,
    Version: String(view.version),
    "SHA-256": view.sha256,
  });
  const fields = new Map(
    plain.map(([label, text]) => [label, { label, lines: [text] as readonly string[] }]),
  );
  for (const { oid, name, critical, lines } of view.extensions) {
    fields.set(oid, {
      label: name,
      lines: [...(fields.get(oid)?.lines ?? []), ...(critical ? ["Critical"] : []), ...lines],
    });
  }
  return fields;
}

/** A serial, fingerprint, key identifier or pin. */
const HEX_OR_BASE64 = /^[\da-f:]{8,}$|^[\w+/]{43}=$/i;

function ComparedCell({
  lines,
  other,
  tone,
}: {
  lines?: readonly string[];
  other?: readonly string[];
  tone: string;
}): ReactNode {
  const shared = new Set(other);
  return (
    <td className="px-4 py-2 align-top wrap-anywhere">
      {lines?.map((line, index) => (
        <p
          key={index}
          className={clsx(
            HEX_OR_BASE64.test(line) && "font-mono text-xs leading-5",
            !shared.has(line) && ["-mx-1 rounded px-1", tone],
          )}
        >
          {line}
        </p>
      )) ?? <span className="text-muted">Absent</span>}
    </td>
  );
}

/** On a narrow screen the label goes above, so that both sides stay in view. */
const ROW_CLASS = "grid-cols-2 max-md:grid";

/** Shows two certificates field by field, and highlights the lines that only one of them has. */
export function Comparison({
  a,
  b,
  titles,
}: {
  a: CertificateView;
  b: CertificateView;
  titles: readonly [ReactNode, ReactNode];
}): ReactNode {
  const [first, second] = [comparableFields(a), comparableFields(b)];
  const rows = [...new Map([...first, ...second])].map(([key, { label }]) => {
    const [left, right] = [first.get(key)?.lines, second.get(key)?.lines];
    return { key, label, left, right, differs: JSON.stringify(left) !== JSON.stringify(right) };
  });
  const count = rows.filter(({ differs }) => differs).length;
  return (
    <Card
      flush
      title={
        a.sha256 === b.sha256
          ? "They are the same certificate"
          : `${count} of ${rows.length} fields differ`
      }
      description={a.pin === b.pin ? "Both have the same key." : "Their keys differ."}
    >
      <div role="region" aria-label="Comparison" tabIndex={0} className="overflow-x-auto">
        <table className="w-full table-fixed text-left">
          <thead>
            <tr className={ROW_CLASS}>
              <th
                scope="col"
                className="w-1/4 px-4 py-2 text-xs font-medium text-muted max-md:sr-only"
              >
                Field
              </th>
              {titles.map((title, index) => (
                <th key={index} scope="col" className="px-4 py-2 font-medium wrap-anywhere">
                  {title}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map(({ key, label, left, right, differs }) => (
              <tr key={key} className={clsx("border-t", ROW_CLASS)}>
                <th
                  scope="row"
                  className="col-span-2 px-4 py-2 align-top font-normal wrap-anywhere text-muted max-md:pb-0"
                >
                  {label} {differs && <Badge tone="info">Differs</Badge>}
                </th>
                <ComparedCell lines={left} other={right} tone="bg-warn-soft" />
                <ComparedCell lines={right} other={left} tone="bg-accent-soft" />
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </Card>
  );
}
