"use client";

import { Download } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { CertificateView } from "@/lib/pki/view/certificate-view";
import { Button } from "../ui/button";
import { CodeBlock, Copyable, CopyButton } from "../ui/copy";
import { Advanced } from "../ui/fields";
import { Card, Fact, Facts } from "../ui/page";
import { saveFile } from "../ui/save-file";
import { ChainPicture } from "./chain";
import { ExtensionList } from "./extensions";
import { Findings } from "./findings";
import { Fingerprint } from "./fingerprint";
import { HostNames } from "./host-names";
import { ValidityBar } from "./validity";

function DetailSection({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <div className="flex flex-col gap-2.5 border-t pt-4">
      <h3 className="text-xs font-semibold tracking-wide text-muted uppercase">{title}</h3>
      {children}
    </div>
  );
}

function ExportButtons({ name, pem }: CertificateView): ReactNode {
  const stem = name
    .replace(/^\*/, "wildcard")
    .replace(/[^\p{L}\p{N}.-]+/gu, "-")
    .slice(0, 80);
  const der = pem.replace(/-----.*?-----|\s/g, "");
  return (
    <>
      <CopyButton text={pem} label="PEM">
        Copy PEM
      </CopyButton>
      <Button
        size="small"
        aria-label="Download PEM"
        onClick={() => saveFile({ name: `${stem}.pem`, base64: btoa(pem) })}
      >
        <Download className="size-3.5" /> PEM
      </Button>
      <Button
        size="small"
        aria-label="Download DER"
        onClick={() => saveFile({ name: `${stem}.der`, base64: der })}
      >
        <Download className="size-3.5" /> DER
      </Button>
    </>
  );
}

export function CertificateDetails({ certificate }: { certificate: CertificateView }): ReactNode {
  const { name, subject, issuer, serial, version, notBefore, notAfter, pem } = certificate;
  return (
    <Card title={name} actions={<ExportButtons {...certificate} />}>
      {certificate.hostNames.length > 0 && (
        <Facts>
          <Fact label="Host names">
            <HostNames names={certificate.hostNames} />
          </Fact>
        </Facts>
      )}
      <Findings findings={certificate.findings} />
      <ValidityBar notBefore={notBefore} notAfter={notAfter} />
      <Facts>
        <Fact label="Subject">{subject || "Empty"}</Fact>
        <Fact label="Issuer">{issuer || "Empty"}</Fact>
        <Fact label="Serial number">
          <Copyable text={serial} label="serial number" />
        </Fact>
        <Fact label="Key">{certificate.key}</Fact>
        <Fact label="Signature">{certificate.signature}</Fact>
        <Fact label="Version">{version}</Fact>
      </Facts>
      <DetailSection title="Fingerprints">
        <Facts>
          {(
            [
              ["SHA-256", certificate.sha256],
              ["SHA-1", certificate.sha1],
              ["MD5", certificate.md5],
            ] as const
          ).map(([digest, hex]) => (
            <Fact key={digest} label={digest}>
              <Fingerprint hex={hex} label={`${digest} fingerprint`} />
            </Fact>
          ))}
          <Fact label="Public key pin">
            <Copyable text={`sha256/${certificate.pin}`} label="public key pin" />
          </Fact>
        </Facts>
      </DetailSection>
      <DetailSection title="Extensions">
        <ExtensionList extensions={certificate.extensions} />
      </DetailSection>
      <Advanced title="Show as text">
        <CodeBlock text={pem} label="PEM" />
        <CodeBlock
          text={pem.replace(/-----.*?-----|\s/g, "")}
          label="DER in base64"
          className="break-all whitespace-pre-wrap"
        />
      </Advanced>
    </Card>
  );
}

/** The one viewer: the chain as a picture, and the details of whichever certificate is picked in it. */
export function CertificateViewer({ chain }: { chain: readonly CertificateView[] }): ReactNode {
  const [picked, setPicked] = useState(0);
  const selected = picked < chain.length ? picked : 0;
  const certificate = chain[selected];
  if (!certificate) return null;
  return (
    <div className="@container">
      <div className="grid items-start gap-4 @4xl:grid-cols-[minmax(0,1fr)_20rem]">
        <Card title="Chain" className="@4xl:sticky @4xl:top-6 @4xl:order-last">
          <ChainPicture chain={chain} selected={selected} onSelect={setPicked} />
        </Card>
        <CertificateDetails certificate={certificate} />
      </div>
    </div>
  );
}
