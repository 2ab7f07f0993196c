import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { truststoreOptions } from "@/components/trust/truststore-options";
import { Page } from "@/components/ui/page";
import { PURPOSES } from "@/lib/pki/extensions/identifiers";
import { quotedName } from "@/lib/pki/objects/wording";
import { CHECKED_PURPOSES } from "@/lib/pki/validation/purpose";
import { may } from "@/lib/server/access/authorize";
import { findCertificate } from "@/lib/server/certificates/lookup";
import { keystoreChoices } from "@/lib/server/keystores/catalog";
import { hasProxy } from "@/lib/server/servers/network";
import { VerifyForm } from "./verify-form";

export default async function VerifyPage(props: PageProps): Promise<ReactNode> {
  const { certificate, keystore } = await queryOf(props);
  const { keystores, stored, asking } = await load(async (principal) => ({
    keystores: await keystoreChoices(principal),
    stored: certificate
      ? { sha256: certificate, name: quotedName(await findCertificate(principal, certificate)) }
      : undefined,
    asking: may(principal, "revocation.check") ? { hasProxy: await hasProxy() } : undefined,
  }));
  return (
    <Page
      title="Verify a chain"
      description="Whether a certificate leads to a trusted root, and if not, which one is at fault. Nothing is stored."
    >
      <VerifyForm
        key={certificate}
        stored={stored}
        asking={asking}
        keystore={keystore}
        truststores={truststoreOptions(keystores)}
        purposes={CHECKED_PURPOSES.map((value) => ({ value, label: PURPOSES[value].label }))}
      />
    </Page>
  );
}
