import type { ReactNode } from "react";
import { AuthorityPasswordFields } from "@/components/authority/fields";
import { FormDialog } from "@/components/ui/dialog";
import { Notice } from "@/components/ui/status";
import { Time } from "@/components/ui/time";
import { publishCrlAction } from "../actions";
import type { Shown } from "./frame";

export function PublishCrlDialog({
  authority: { id, name, ready, crlDays },
}: Pick<Shown, "authority">): ReactNode {
  return (
    <FormDialog
      title="Publish a new CRL"
      description={`It replaces the current one at the same address, and lasts ${crlDays} days.`}
      trigger={{ label: "Publish a new CRL", size: "small" }}
      action={publishCrlAction}
      values={{ id }}
      submit="Publish"
    >
      <AuthorityPasswordFields authority={{ name, ready }} />
    </FormDialog>
  );
}

/** Warns when someone must publish a CRL, because it is expired, out of date or due. */
export function CrlNotice({ authority, operator }: Shown): ReactNode {
  const { crl, online } = authority;
  if (!crl) return null;
  const expired = crl.nextUpdate < new Date();
  if (!expired && !crl.stale && (online || !crl.due)) return null;
  return (
    <Notice
      tone={expired ? "bad" : "warn"}
      title={
        expired
          ? "The CRL has expired"
          : crl.stale
            ? "The published CRL lacks the latest changes"
            : "A new CRL is due"
      }
      actions={operator && <PublishCrlDialog authority={authority} />}
    >
      {crl.stale && !expired ? (
        "Clients learn of a revocation only from a new one."
      ) : (
        <>
          Clients that check revocation refuse this authority's certificates once it ends,{" "}
          <Time date={crl.nextUpdate} />.
        </>
      )}
    </Notice>
  );
}
