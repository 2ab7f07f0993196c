import { Eye, Plus, RefreshCw } from "lucide-react";
import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { CertificateViewer } from "@/components/certificate/viewer";
import { NewPasswordFields } from "@/components/keystore/password-fields";
import { ConnectionFacts } from "@/components/server/connection-facts";
import { RevocationCard } from "@/components/server/revocation-card";
import { KeystorePicker } from "@/components/trust/keystore-picker";
import { ReviewForm } from "@/components/trust/review-form";
import { TruststoreVerdict } from "@/components/trust/truststore-answer";
import { keystoreOptions, truststoreOptions } from "@/components/trust/truststore-options";
import { ButtonLink } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { TextField } from "@/components/ui/fields";
import { ActionButton } from "@/components/ui/form";
import { Card, Page } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { formatHostPort } from "@/lib/peer/target";
import { LIMITS } from "@/lib/pki/base/limits";
import { viewChain } from "@/lib/pki/view/certificate-view";
import { parseInput } from "@/lib/server/base/input";
import { describeKeystore, keystoreChoices } from "@/lib/server/keystores/catalog";
import { describeReview } from "@/lib/server/trust/review-view";
import { checkTruststore, truststoreCheckInput } from "@/lib/server/trust/truststore-check";
import { PUBLIC_ROOTS } from "@/lib/server/trust/truststores";
import { watchServerAction } from "../../servers/actions";
import {
  compareFingerprintAction,
  createTruststoreAction,
  fetchServerAction,
  startReviewAction,
  trustAction,
} from "../actions";

function NewTruststoreDialog({ review }: { review: string }): ReactNode {
  return (
    <FormDialog
      title="New truststore"
      description="An empty PKCS#12 keystore. You can download it in another format later."
      trigger={{
        label: (
          <>
            <Plus /> New truststore
          </>
        ),
      }}
      action={createTruststoreAction}
      values={{ review }}
      submit="Create"
    >
      <TextField name="name" label="Name" required />
      <NewPasswordFields name="password" label="Password" required />
    </FormDialog>
  );
}

export default async function ReviewPage(props: PageProps<"id">): Promise<ReactNode> {
  const { id } = await props.params;
  const requestedKeystore = (await queryOf(props)).keystore;
  const chosen = requestedKeystore === PUBLIC_ROOTS ? undefined : requestedKeystore || undefined;
  const { review, keystores, keystore, answer } = await load(async (principal) => {
    const review = await describeReview(principal, { id, keystore: chosen });
    return {
      review,
      keystores: await keystoreChoices(principal),
      keystore: chosen ? await describeKeystore(principal, chosen) : undefined,
      answer:
        review.server &&
        (await checkTruststore(
          principal,
          parseInput(truststoreCheckInput, { review: id, keystore: chosen }),
        )),
    };
  }, "review.read");

  const { source, server, items, certificates } = review;
  const fingerprints = items.map(({ sha256 }) => sha256);
  const fixes = answer?.causes.flatMap(({ trust }) =>
    trust && fingerprints.includes(trust) ? [trust] : [],
  );
  // Suggest the certificate that fixes the failure. Failing that, suggest the server's own, since
  // trusting it grants the least.
  const suggested = answer
    ? answer.trusted && keystore
      ? []
      : [...(fixes ?? []), ...fingerprints].slice(0, 1)
    : fingerprints;
  const serverValues = server && {
    ...server.target,
    address: formatHostPort(server.target),
    viaProxy: String(server.viaProxy),
  };

  return (
    <Page
      title={server ? source : "Review certificates"}
      description={
        !server &&
        `${items.length} ${items.length === 1 ? "certificate" : "certificates"} from ${source}.`
      }
      back={
        server
          ? { href: "/servers", label: "Servers" }
          : keystore && { href: `/keystores/${keystore.id}`, label: keystore.name }
      }
      actions={
        serverValues && (
          <>
            <ActionButton
              variant="secondary"
              action={fetchServerAction}
              values={{
                ...serverValues,
                keystore: chosen,
                checkRevocation: String(server.revocation !== undefined),
              }}
            >
              <RefreshCw /> Fetch again
            </ActionButton>
            <ActionButton variant="secondary" action={watchServerAction} values={serverValues}>
              <Eye /> Watch this server
            </ActionButton>
          </>
        )
      }
    >
      {server && answer && (
        <div className="grid gap-5 xl:grid-cols-[3fr_2fr]">
          <Card title="Would this truststore trust this server?">
            <div className="flex flex-wrap items-end gap-2">
              <KeystorePicker
                name="keystore"
                label="Truststore"
                options={truststoreOptions(keystores)}
                value={chosen ?? PUBLIC_ROOTS}
              />
              {keystore && (
                <ButtonLink href={`/keystores/${keystore.id}`}>Open keystore</ButtonLink>
              )}
            </div>
            <TruststoreVerdict
              answer={answer}
              underReview={fingerprints}
              keystore={chosen}
              startReview={startReviewAction}
            />
          </Card>
          <ConnectionFacts
            server={server}
            sha256={fingerprints[0] ?? ""}
            count={certificates.length}
          />
        </div>
      )}
      {server && (
        <RevocationCard
          server={server}
          ask={
            <ActionButton
              size="small"
              variant="secondary"
              action={fetchServerAction}
              values={{ ...serverValues, keystore: chosen, checkRevocation: "true" }}
            >
              Ask whether it is revoked
            </ActionButton>
          }
        />
      )}
      {review.warnings.length > 0 && (
        <Notice tone="warn" title="About this file">
          {review.warnings.join("\n")}
        </Notice>
      )}
      <ReviewForm
        key={id}
        review={id}
        items={items}
        suggested={suggested}
        keystore={keystore && { locked: keystore.locked }}
        keystoreField={
          <div className="flex flex-wrap items-end gap-2">
            <KeystorePicker
              name="id"
              label="Add to keystore"
              options={[{ value: "", label: "Choose…" }, ...keystoreOptions(keystores)]}
              value={chosen ?? ""}
            />
            <NewTruststoreDialog review={id} />
          </div>
        }
        stay={server !== undefined}
        compare={compareFingerprintAction}
        trust={trustAction}
      />
      {(server || items.length === 1) && (
        <>
          <h2 className="mt-2 text-base font-semibold">
            {server ? "The chain exactly as sent" : "In full"}
            {certificates.length > LIMITS.pathLength && ` (the first ${LIMITS.pathLength})`}
          </h2>
          <CertificateViewer chain={viewChain(certificates.slice(0, LIMITS.pathLength))} />
        </>
      )}
    </Page>
  );
}
