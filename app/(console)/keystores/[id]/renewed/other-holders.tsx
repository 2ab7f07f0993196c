import type { ReactNode } from "react";
import { entryHref } from "@/components/keystore/links";
import { KeyPasswordField } from "@/components/keystore/password-fields";
import { ButtonLink } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { PasswordField } from "@/components/ui/fields";
import { TextLink } from "@/components/ui/link";
import { Card } from "@/components/ui/page";
import { Table } from "@/components/ui/table";
import type { KeystoreDetails } from "@/lib/server/keystores/catalog";
import type { LastRenewal } from "@/lib/server/renewal/catalog";
import type { Holder } from "@/lib/server/renewal/other-holders";
import { adoptRenewalAction } from "../renew/actions";

interface Props {
  source: KeystoreDetails;
  renewal: LastRenewal;
}

function UpdateStep({ source, renewal, holder }: Props & { holder: Holder }): ReactNode {
  const { keystoreId, keystoreName, alias, hasKey, locked } = holder;
  if (!hasKey) {
    return (
      <ButtonLink
        size="small"
        href={`/trust?keystore=${keystoreId}&certificate=${renewal.certificateId}`}
      >
        Review the new one
      </ButtonLink>
    );
  }
  return (
    <FormDialog
      title={`Update ${alias} in ${keystoreName}`}
      description={
        renewal.newKey
          ? "It gets the new key and certificate, under its own alias and key password."
          : "It gets the new certificate, and keeps its key."
      }
      trigger={{
        label: "Update",
        size: "small",
        "aria-label": `Update ${alias} in ${keystoreName}`,
      }}
      action={adoptRenewalAction}
      values={{ id: keystoreId, alias, source: source.id, sourceAlias: renewal.alias }}
      submit="Update"
    >
      {locked && <PasswordField name="password" label={`Password of ${keystoreName}`} />}
      <KeyPasswordField />
      {renewal.newKey && source.locked && source.id !== keystoreId && (
        <PasswordField name="sourcePassword" label={`Password of ${source.name}`} />
      )}
      <KeyPasswordField name="sourceKeyPassword" label={`Key password in ${source.name}`} />
    </FormDialog>
  );
}

export function OtherHolders({ source, renewal }: Props): ReactNode {
  return (
    <Card flush title="These still hold the old certificate">
      <Table
        stacked
        label="Entries with the old certificate"
        rows={renewal.holders}
        rowKey={({ keystoreId, alias }) => `${keystoreId} ${alias}`}
        columns={[
          {
            title: "Keystore",
            className: "wrap-anywhere",
            cell: ({ keystoreName }) => keystoreName,
          },
          {
            title: "Alias",
            className: "wrap-anywhere",
            cell: ({ keystoreId, alias }) => (
              <TextLink quiet href={entryHref(keystoreId, alias)}>
                {alias}
              </TextLink>
            ),
          },
          { title: "Holds it", cell: ({ hasKey }) => (hasKey ? "With its key" : "As trusted") },
          {
            title: "",
            className: "text-right",
            cell: (holder) =>
              source.mayUnlock && <UpdateStep source={source} renewal={renewal} holder={holder} />,
          },
        ]}
      />
    </Card>
  );
}
