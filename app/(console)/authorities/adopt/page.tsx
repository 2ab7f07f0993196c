import { KeyRound, Upload } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import {
  AuthorityPasswordFields,
  EarlierCrlField,
  OnlineField,
} from "@/components/authority/fields";
import { ButtonLink } from "@/components/ui/button";
import { TextField } from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card, Empty, Fact, Facts, Page } from "@/components/ui/page";
import { withQuery } from "@/components/ui/query";
import { Table } from "@/components/ui/table";
import { listAdoptableEntries } from "@/lib/server/hierarchy/candidates";
import { describeEntry, describeKeystore } from "@/lib/server/keystores/catalog";
import { adoptAuthorityAction } from "../actions";
import { TokenAdoptionForm } from "./from-token";

async function AdoptableKeys(): Promise<ReactNode> {
  const candidates = await load(listAdoptableEntries, "authority.adopt");
  const upload = (
    <ButtonLink href="/keystores/upload">
      <Upload /> Upload a keystore
    </ButtonLink>
  );
  return (
    <Card flush>
      {candidates.length === 0 ? (
        <Empty icon={KeyRound} title="No keystore holds an unused CA key" actions={upload}>
          Upload the CA's keystore. If you have PEM files, create a keystore and import the key with
          its chain.
        </Empty>
      ) : (
        <Table
          label="CA keys"
          rows={candidates}
          rowKey={({ keystoreId, alias }) => keystoreId + alias}
          columns={[
            {
              title: "Entry",
              cell: ({ keystoreId, alias }) => (
                <TextLink href={withQuery({ keystore: keystoreId, alias })}>{alias}</TextLink>
              ),
            },
            {
              title: "Keystore",
              className: "wrap-anywhere",
              cell: ({ keystoreName }) => keystoreName,
            },
            {
              title: "Subject",
              className: "wrap-anywhere",
              secondary: true,
              cell: ({ subject }) => subject,
            },
          ]}
        />
      )}
    </Card>
  );
}

async function AdoptionForm({
  keystoreId,
  alias,
}: {
  keystoreId: string;
  alias: string;
}): Promise<ReactNode> {
  const [keystore, { certificate }] = await load(
    (principal) =>
      Promise.all([
        describeKeystore(principal, keystoreId),
        describeEntry(principal, keystoreId, alias),
      ]),
    "authority.adopt",
  );
  return (
    <Card>
      <Facts>
        <Fact label="Entry">
          {alias}, in {keystore.name}
        </Fact>
        <Fact label="Subject">{certificate?.subject}</Fact>
        <Fact label="Issuer">{certificate?.issuer}</Fact>
      </Facts>
      <Form action={adoptAuthorityAction} values={{ keystoreId, alias }}>
        <TextField
          name="name"
          label="Name"
          defaultValue={certificate?.name}
          hint="Used only in Keyloft."
        />
        <AuthorityPasswordFields
          authority={{ name: keystore.name, ready: !keystore.locked }}
          hint="The keystore is locked."
        />
        <OnlineField defaultOnline={certificate?.subject !== certificate?.issuer} />
        <EarlierCrlField />
        <Submit>Make it an authority</Submit>
      </Form>
    </Card>
  );
}

export default async function AdoptPage(props: PageProps): Promise<ReactNode> {
  const { keystore, alias, keys } = await load(() => queryOf(props), "authority.adopt");
  const inToken = keys === "token";
  return (
    <Page
      narrow
      title="Use an existing CA"
      description="A CA's key, in a keystore or a hardware token, can issue certificates from here."
      back={{ href: "/authorities", label: "Authorities" }}
      actions={
        <ButtonLink href={inToken ? "/authorities/adopt" : "/authorities/adopt?keys=token"}>
          {inToken ? "From a keystore" : "From a hardware token"}
        </ButtonLink>
      }
    >
      {inToken ? (
        <TokenAdoptionForm />
      ) : keystore && alias ? (
        <AdoptionForm keystoreId={keystore} alias={alias} />
      ) : (
        <AdoptableKeys />
      )}
    </Page>
  );
}
