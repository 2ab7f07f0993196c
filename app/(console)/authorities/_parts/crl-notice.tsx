import type { ReactNode } from "react";
import { CrlProblemNotice } from "@/components/authority/crl-problem";
import { AuthorityPasswordFields } from "@/components/authority/fields";
import { FormDialog } from "@/components/ui/dialog";
import { crlProblem } from "@/lib/server/revocation/crl-status";
import { publishCrlAction } from "../actions";
import type { AuthorityPageData } from "./frame";

export function PublishCrlDialog({
  authority: { id, name, ready, hardware, crlDays },
}: Pick<AuthorityPageData, "authority">): ReactNode {
  return (
    <FormDialog
      title="Publish a new CRL"
      description={`It replaces the current one at the same address, and lasts ${crlDays} days.`}
      trigger={{ label: "Publish a new CRL", size: "small" }}
      action={publishCrlAction}
      values={{ id }}
      submit="Publish"
    >
      <AuthorityPasswordFields authority={{ name, ready, hardware }} />
    </FormDialog>
  );
}

/** Warns when someone must publish a CRL. */
export function CrlNotice({ authority, operator }: AuthorityPageData): ReactNode {
  const { crl, online } = authority;
  const problem = crl && crlProblem(crl, { stale: crl.stale, online });
  if (!problem) return null;
  return (
    <CrlProblemNotice
      problem={problem}
      nextUpdate={crl.nextUpdate}
      actions={operator && <PublishCrlDialog authority={authority} />}
    />
  );
}
