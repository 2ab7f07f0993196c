import type { ReactNode } from "react";
import { load, type PageProps } from "@/app/_lib/load";
import { IssuedBadge } from "@/components/authority/badges";
import { SavePem } from "@/components/authority/snippets";
import { CertificateViewer } from "@/components/certificate/viewer";
import { Comparison } from "@/components/inventory/comparison";
import { RenewLink } from "@/components/inventory/renew-link";
import { FormDialog } from "@/components/ui/dialog";
import { TextLink } from "@/components/ui/link";
import { Card, Page } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { Time } from "@/components/ui/time";
import { certificatesToPem } from "@/lib/pki/base/pem";
import { COMPROMISES, REVOCATION_REASONS } from "@/lib/pki/extensions/identifiers";
import { isCa } from "@/lib/pki/extensions/read";
import { fileStem } from "@/lib/pki/issuing/snippets";
import { hasPurpose } from "@/lib/pki/lint/rule";
import { viewChain } from "@/lib/pki/view/certificate-view";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { may } from "@/lib/server/access/authorize";
import { type AuthorityView, describeAuthority } from "@/lib/server/authorities/catalog";
import { describeIssued, type IssuedDetails } from "@/lib/server/inventory/issued";
import { findRenewableEntries } from "@/lib/server/inventory/renewable";
import { keystoreChoices, type KeystoreView } from "@/lib/server/keystores/catalog";
import { discardKeyAction } from "./actions";
import { BundleForm } from "./bundle-form";
import { InstallDialog, ReleaseDialog, RenewDialog, RevokeDialog } from "./dialogs";

function StatusNotices({
  issued: { revokedAt, reason, renewedById },
  authority,
}: {
  issued: IssuedDetails;
  authority: AuthorityView;
}): ReactNode {
  return (
    <>
      {revokedAt && reason && (
        <Notice
          tone="bad"
          title={
            reason === "certificateHold"
              ? "On hold"
              : `Revoked: ${REVOCATION_REASONS[reason].label.toLowerCase()}`
          }
        >
          Since <Time exact date={revokedAt} />.{" "}
          <TextLink href={`/authorities/${authority.id}/crl`}>
            {authority.crl?.stale ? "A new CRL is still to be published" : "See the CRL"}
          </TextLink>
          .
        </Notice>
      )}
      {authority.state === "revoked" && (
        <Notice tone="bad">
          An authority above it is revoked, so clients that check will refuse it.
        </Notice>
      )}
      {renewedById && (
        <Notice>
          It has been renewed.{" "}
          <TextLink href={`/issued/${renewedById}`}>Go to the newer certificate</TextLink>.
        </Notice>
      )}
    </>
  );
}

function DownloadCard({
  issued,
  keystores,
}: {
  issued: IssuedDetails;
  keystores: readonly KeystoreView[];
}): ReactNode {
  const { id, name, chain, keyHeldUntil, keystoreIds } = issued;
  const keyHolders = keystores.filter((keystore) => keystoreIds.includes(keystore.id));
  const others = keyHeldUntil
    ? keystores
        .filter((keystore) => !keyHolders.includes(keystore))
        .sort((a, b) => +b.updatedAt - +a.updatedAt)
    : [];
  const actions = (
    <>
      <SavePem
        name={`${fileStem(name)}-chain.pem`}
        pem={certificatesToPem(chain.map(({ der }) => der))}
      >
        Download chain
      </SavePem>
      {(keyHeldUntil || keyHolders.length > 0) && (
        <InstallDialog
          issuedId={id}
          keystores={[...keyHolders, ...others]}
          keyHolderId={keyHolders[0]?.id}
          withKey={keyHeldUntil !== undefined}
        />
      )}
    </>
  );
  const discardKeyDialog = (
    <FormDialog
      danger
      title="Delete the key from this server"
      description="Copies that you downloaded or put in a keystore remain. Without one, this certificate is useless."
      trigger={{ label: "Delete it now", size: "small" }}
      action={discardKeyAction}
      values={{ id }}
      submit="Delete key"
    />
  );
  return (
    <Card
      title="Use it"
      description={
        !keyHeldUntil && "These files hold no private key: use them with the key that you have."
      }
      actions={actions}
    >
      {keyHeldUntil && (
        <Notice tone={keyHolders.length > 0 ? "info" : "warn"} actions={discardKeyDialog}>
          Its private key waits here, for you alone, and is deleted <Time date={keyHeldUntil} />.{" "}
          {keyHolders.length > 0
            ? "A keystore has a copy."
            : "Download it or put it in a keystore."}
        </Notice>
      )}
      <BundleForm
        id={id}
        name={name}
        withKey={keyHeldUntil !== undefined}
        forTlsServer={hasPurpose(chain[0] as Certificate, "serverAuth")}
      />
    </Card>
  );
}

export default async function IssuedCertificatePage({
  params,
}: PageProps<"id">): Promise<ReactNode> {
  const { id } = await params;
  const { issued, authority, keystores, ca, operator, mayManage } = await load(
    async (principal) => {
      const issued = await describeIssued(principal, id);
      const ca = isCa(issued.chain[0] as Certificate);
      return {
        issued,
        ca,
        authority: await describeAuthority(principal, issued.authority.id),
        keystores: await keystoreChoices(principal),
        operator: may(principal, "certificate.download"),
        mayManage: may(principal, ca ? "certificate.handle-authority" : "certificate.revoke"),
      };
    },
  );
  const { name, reason, revokedAt, previous, renewalOfId } = issued;
  const renewable = await load(async (principal) =>
    (await findRenewableEntries(principal, [issued.sha256])).get(issued.sha256),
  );
  const chain = viewChain(issued.chain);
  const [[old], [current]] = [viewChain(previous ? [previous] : []), chain];
  const target = {
    id,
    name,
    authority: { name: authority.name, ready: authority.ready, hardware: authority.hardware },
  };
  const onHold = reason === "certificateHold";
  const actions = mayManage && (
    <>
      {onHold && <ReleaseDialog {...target} />}
      {(!revokedAt || onHold) && <RevokeDialog {...target} isCa={ca} />}
      {authority.state === "active" && (
        <RenewDialog {...target} compromised={reason !== null && COMPROMISES.includes(reason)} />
      )}
    </>
  );
  const description = (
    <>
      {issued.profile}, signed by{" "}
      <TextLink href={`/authorities/${authority.id}`}>{authority.name}</TextLink> for{" "}
      {issued.issuedBy} <Time date={issued.issuedAt} />.{" "}
      <TextLink href={`/certificates/${issued.sha256}`}>Where it is used</TextLink>
    </>
  );
  return (
    <Page
      title={name}
      badges={<IssuedBadge {...issued} />}
      description={description}
      back={{ href: "/issued", label: "Issued certificates" }}
      actions={actions}
    >
      <StatusNotices issued={issued} authority={authority} />
      {renewable && !issued.renewedById && (
        <Notice actions={<RenewLink entries={renewable} />}>
          A keystore here holds it with its key. Renewing it there puts the new certificate in its
          place.
        </Notice>
      )}
      {operator && !revokedAt && <DownloadCard issued={issued} keystores={keystores} />}
      {old && current && (
        <Comparison
          a={old}
          b={current}
          titles={[
            <TextLink key="old" href={`/issued/${renewalOfId}`}>
              The old certificate
            </TextLink>,
            "This one",
          ]}
        />
      )}
      <CertificateViewer chain={chain} />
    </Page>
  );
}
