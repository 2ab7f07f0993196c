import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { CertificateDetails } from "@/components/certificate/viewer";
import { ServerFields } from "@/components/server/server-fields";
import { CheckRevocationField } from "@/components/trust/revocation";
import { Advanced, TextArea } from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { ActionButton, Form, Submit } from "@/components/ui/form";
import { Card, Page } from "@/components/ui/page";
import { viewChain } from "@/lib/pki/view/certificate-view";
import { findCertificate } from "@/lib/server/certificates/lookup";
import { findKeystore } from "@/lib/server/keystores/access";
import { hasProxy } from "@/lib/server/servers/network";
import { fetchServerAction, startReviewAction } from "./actions";

export default async function TrustPage(props: PageProps): Promise<ReactNode> {
  const { keystore, certificate } = await queryOf(props);
  const { target, stored, proxy } = await load(
    async (principal) => ({
      target: keystore ? await findKeystore(principal, keystore) : undefined,
      stored: certificate
        ? viewChain([await findCertificate(principal, certificate)])[0]
        : undefined,
      proxy: await hasProxy(),
    }),
    "certificate.review",
  );
  return (
    <Page
      narrow
      title="Trust a certificate"
      description="You will see its fingerprints, and what trusting it allows, before anything is added."
      back={target && { href: `/keystores/${target.id}`, label: target.name }}
      actions={
        stored && (
          <ActionButton
            variant="primary"
            action={startReviewAction}
            values={{ keystore, certificate }}
          >
            Review
          </ActionButton>
        )
      }
    >
      {stored ? (
        <CertificateDetails certificate={stored} />
      ) : (
        <>
          <Card title="From a file">
            <Form action={startReviewAction} values={{ keystore }}>
              <FileField name="file" label="Certificate or bundle" hint="PEM, DER or PKCS#7." />
              <Advanced title="Paste text instead">
                <TextArea
                  name="text"
                  label="Pasted certificates"
                  placeholder="-----BEGIN CERTIFICATE-----"
                />
              </Advanced>
              <Submit>Review</Submit>
            </Form>
          </Card>
          <Card title="From a server">
            <Form action={fetchServerAction} values={{ keystore }}>
              <ServerFields hasProxy={proxy} />
              <CheckRevocationField />
              <Submit variant="secondary">Fetch its certificates</Submit>
            </Form>
          </Card>
        </>
      )}
    </Page>
  );
}
