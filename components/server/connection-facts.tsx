import type { ReactNode } from "react";
import type { ServerFacts } from "@/lib/server/trust/reviews";
import { ButtonLink } from "../ui/button";
import { Card, Fact, Facts } from "../ui/page";
import { Badge, Notice } from "../ui/status";
import { Time } from "../ui/time";

const OBSOLETE_PROTOCOLS = ["SSLv3", "TLSv1", "TLSv1.1"];

function CertificateChangeNotice({
  earlier: [last, before],
  sha256,
}: Pick<ServerFacts, "earlier"> & { sha256: string }): ReactNode {
  if (!last) return <Notice>This is the first time that Keyloft has seen this address.</Notice>;
  const changed = last.sha256 !== sha256;
  const previous = changed ? last : before;
  const compare = previous && (
    <ButtonLink size="small" href={`/certificates/compare?a=${previous.sha256}&b=${sha256}`}>
      Compare with the one before
    </ButtonLink>
  );
  return changed ? (
    <Notice tone="warn" title="The certificate has changed" actions={compare}>
      This address presented another one when last seen, <Time date={new Date(last.lastSeenAt)} />.
    </Notice>
  ) : (
    <Notice actions={compare}>
      The certificate is unchanged since it {before ? "replaced another" : "was first seen"} here,{" "}
      <Time date={new Date(last.firstSeenAt)} />.
    </Notice>
  );
}

/** `sha256` is that of the server's own certificate. */
export function ConnectionFacts({
  server,
  sha256,
  count,
}: {
  server: ServerFacts;
  sha256: string;
  count: number;
}): ReactNode {
  const { protocol, cipher, address, viaProxy, completed, clientCertificateRequested } = server;
  return (
    <Card title="Connection">
      <CertificateChangeNotice earlier={server.earlier} sha256={sha256} />
      {!completed && (
        <Notice tone="warn">
          The handshake failed after the server had sent its chain
          {clientCertificateRequested && ", probably because it demands a client certificate"}.
        </Notice>
      )}
      <Facts>
        <Fact label="Protocol">
          {protocol}{" "}
          {OBSOLETE_PROTOCOLS.includes(protocol) && (
            <Badge tone="warn">Obsolete: current clients refuse it</Badge>
          )}
        </Fact>
        <Fact label="Cipher">{cipher ?? "Unknown"}</Fact>
        <Fact label="Address">
          {address ?? "Resolved"}
          {viaProxy && " through the proxy"}
        </Fact>
        <Fact label="Sent">
          {count} {count === 1 ? "certificate" : "certificates"},{" "}
          <Time date={new Date(server.fetchedAt)} />
          {clientCertificateRequested && ", with a request for a client certificate"}
        </Fact>
      </Facts>
    </Card>
  );
}
