import type { ReactNode } from "react";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { CertificateViewer } from "@/components/certificate/viewer";
import { EntryKind } from "@/components/keystore/entry-kind";
import { RenewalBadges } from "@/components/keystore/renewal";
import { ButtonLink } from "@/components/ui/button";
import { Card, Fact, Facts, Page } from "@/components/ui/page";
import { Notice } from "@/components/ui/status";
import { Time } from "@/components/ui/time";
import { isCa } from "@/lib/pki/extensions/read";
import { describeKey } from "@/lib/pki/keys/keys";
import { viewChain } from "@/lib/pki/view/certificate-view";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { may } from "@/lib/server/access/authorize";
import {
  describeEntry,
  describeKeystore,
  keystoreChoices,
  lockedKeys,
} from "@/lib/server/keystores/catalog";
import { renewalStates } from "@/lib/server/renewal/catalog";
import { LockedKeyNotices } from "../../_parts/unlock";
import { ProgressCards } from "../hosts/progress";
import { EntryActions } from "./entry-actions";

export default async function EntryPage(props: PageProps<"id">): Promise<ReactNode> {
  const [{ id }, { alias = "" }] = await Promise.all([props.params, queryOf(props)]);
  const mayAdopt = await load((principal) => may(principal, "authority.adopt"));
  const [keystore, { certificates, ...entry }, locked, targets] = await load((principal) =>
    Promise.all([
      describeKeystore(principal, id),
      describeEntry(principal, id, alias),
      lockedKeys(principal, id),
      keystoreChoices(principal),
    ]),
  );
  const states = await load((principal) => renewalStates(principal, id, [entry.alias]));
  const chain = certificates.map(parseCertificate);
  const [leaf] = chain;
  const keyLocked = locked.includes(entry.alias);
  return (
    <Page
      title={entry.alias}
      back={{ href: `/keystores/${id}`, label: keystore.name }}
      badges={<RenewalBadges {...states.get(entry.alias)} />}
      description={
        <span className="flex flex-wrap items-center gap-x-4">
          <EntryKind {...entry} />
          {entry.createdAt && (
            <span>
              Created <Time date={entry.createdAt} />
            </span>
          )}
        </span>
      }
      actions={
        <EntryActions
          keystore={keystore}
          entry={entry}
          keyLocked={keyLocked}
          algorithm={leaf && describeKey(leaf.spki).algorithm}
          mayAdopt={mayAdopt && entry.kind === "private-key" && leaf !== undefined && isCa(leaf)}
          targets={targets.map(({ id, name }) => ({ id, name }))}
        />
      }
    >
      {keystore.mayUnlock && keyLocked && (
        <LockedKeyNotices keystore={keystore} aliases={[entry.alias]} />
      )}
      {entry.kind === "certificate" && !entry.trusted && (
        <Notice
          tone="warn"
          actions={
            keystore.mayEdit && (
              <ButtonLink size="small" href={`/trust?keystore=${id}&certificate=${entry.chain[0]}`}>
                Review and trust
              </ButtonLink>
            )
          }
        >
          This certificate is in the file, but is neither marked as trusted nor part of a key&apos;s
          chain, so Java ignores it.
        </Notice>
      )}
      {entry.chain.length > chain.length && (
        <Notice tone="bad">
          A certificate of this entry is damaged and cannot be shown. Edits keep it as it is.
        </Notice>
      )}
      {entry.kind === "private-key" && leaf && keystore.authority === undefined && (
        <ProgressCards id={id} alias={entry.alias} />
      )}
      {leaf ? (
        <CertificateViewer chain={viewChain(chain)} />
      ) : (
        <Card>
          <Facts>
            <Fact label="Algorithm">{entry.algorithm || "Not known while it is encrypted"}</Fact>
            {entry.kind === "private-key" && (
              <Fact label="Certificate">
                None. Import a reply for this key, or re-sign it as self-signed.
              </Fact>
            )}
          </Facts>
        </Card>
      )}
    </Page>
  );
}
