import type { ReactNode } from "react";
import { load, type PageProps } from "@/app/_lib/load";
import { siteOrigin } from "@/app/_lib/session";
import { SavePem, Snippets } from "@/components/authority/snippets";
import { CertificateViewer } from "@/components/certificate/viewer";
import { CodeBlock, Copyable } from "@/components/ui/copy";
import { Form, Submit } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Card, Fact, Facts } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { Time } from "@/components/ui/time";
import { fileStem, trustSnippets } from "@/lib/pki/issuing/snippets";
import { type CertificateView, viewChain } from "@/lib/pki/view/certificate-view";
import { publicPath } from "@/lib/server/authorities/record";
import { runtime } from "@/lib/server/base/runtime";
import { listOutdatedAnchors } from "@/lib/server/trust/outdated-anchors";
import { CrlNotice } from "../_parts/crl-notice";
import { AuthorityFrame, type AuthorityPageData, loadAuthorityPage } from "../_parts/frame";
import { OutdatedAnchorsCard } from "../_parts/outdated-anchors";
import { ReplyFields } from "../_parts/reply-fields";
import { TokenNotice } from "../_parts/token-notice";
import { certifyAuthorityAction } from "../actions";

function PendingAuthoritySteps({
  authority,
  admin,
  request,
}: AuthorityPageData & { request: string }): ReactNode {
  const { id, name } = authority;
  return (
    <div className="grid items-start gap-4 lg:grid-cols-2">
      <Card
        title="1. Send this request"
        description="Ask the outside CA to sign it as an intermediate authority."
        actions={
          <SavePem name={`${fileStem(name)}.csr`} pem={request}>
            Download request
          </SavePem>
        }
      >
        <CodeBlock text={request} label="Certificate request" />
      </Card>
      <Card title="2. Import the reply">
        {admin ? (
          <Form action={certifyAuthorityAction} values={{ id }}>
            <ReplyFields authority={authority} />
            <Submit>Import reply</Submit>
          </Form>
        ) : (
          <p className="text-muted">An admin does this.</p>
        )}
      </Card>
    </div>
  );
}

async function PublicationCard({
  authority: { id, online, crl, keystore, hardware },
}: AuthorityPageData): Promise<ReactNode> {
  const { pkiUrl } = runtime().config;
  const origin = pkiUrl ?? (await siteOrigin());
  return (
    <Card
      title="Signing and publishing"
      description="Clients use these addresses without signing in."
    >
      <Facts>
        <Fact label="Signs">
          {online
            ? "Without a password"
            : hardware
              ? "Only with its token's PIN"
              : "Only with its keystore's password"}
        </Fact>
        {hardware && (
          <Fact label="Key kept in">
            The token {hardware.label}, serial number {hardware.serial}
          </Fact>
        )}
        {keystore && (
          <Fact label={hardware ? "Certificates kept in" : "Key kept in"}>
            <TextLink href={`/keystores/${keystore.id}`}>{keystore.name}</TextLink>
          </Fact>
        )}
        <Fact label="Certificate">
          <Copyable text={origin + publicPath(id, "ca.crt")} label="certificate address" />
        </Fact>
        <Fact label="CRL">
          {crl ? (
            <Copyable text={origin + publicPath(id, "ca.crl")} label="CRL address" />
          ) : (
            "None: its key usage does not allow signing one"
          )}
        </Fact>
        {crl && (
          <Fact label="Next CRL">
            {online
              ? "Signed automatically. The current one ends "
              : "Publish it before the current one ends, "}
            <Time date={crl.nextUpdate} />
          </Fact>
        )}
        <Fact label="OCSP">
          {online ? (
            <Copyable text={origin + publicPath(id, "ocsp")} label="OCSP address" />
          ) : (
            "None: each answer must be signed, and an offline authority signs only with its password. Clients use its CRL."
          )}
        </Fact>
      </Facts>
      {pkiUrl?.startsWith("https:") && (
        <Notice tone="warn">
          Certificates name these https addresses, but many clients do not fetch a CRL over HTTPS.
          Start the server with an http address in <code>KEYLOFT_PKI_URL</code>, then renew them.
        </Notice>
      )}
    </Card>
  );
}

function InstallRootCard({ root }: { root: CertificateView }): ReactNode {
  const stem = fileStem(root.name);
  return (
    <Card
      title="Trust the root"
      description={`Install ${root.name} once on each client, with an administrator's rights.`}
      actions={
        <SavePem name={`${stem}.pem`} pem={root.pem}>
          Download root
        </SavePem>
      }
    >
      {root.link !== "self-signed" && (
        <Notice tone="warn">
          Its real root, {root.issuerName}, is not stored here. Import the full chain under
          Settings.
        </Notice>
      )}
      <Snippets label="System" snippets={trustSnippets(stem)} />
    </Card>
  );
}

export default async function AuthorityPage(props: PageProps<"id">): Promise<ReactNode> {
  const { pageData, anchors } = await load(async (principal) => {
    const pageData = await loadAuthorityPage(principal, props);
    return { pageData, anchors: await listOutdatedAnchors(principal, pageData.authority.id) };
  });
  const { request } = pageData.authority;
  const chain = viewChain(pageData.authority.chain);
  return (
    <AuthorityFrame {...pageData}>
      <TokenNotice {...pageData} />
      {request ? (
        <PendingAuthoritySteps {...pageData} request={request} />
      ) : (
        <>
          <CrlNotice {...pageData} />
          <OutdatedAnchorsCard {...pageData} anchors={anchors} />
          <div className="grid gap-4 lg:grid-cols-2">
            <InstallRootCard root={chain.at(-1) as CertificateView} />
            <PublicationCard {...pageData} />
          </div>
          <CertificateViewer chain={chain} />
        </>
      )}
    </AuthorityFrame>
  );
}
