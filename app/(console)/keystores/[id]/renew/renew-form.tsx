"use client";

import { type FormEvent, type ReactNode, useRef, useState } from "react";
import { DraftTable } from "@/components/authority/draft-table";
import { AuthorityPasswordFields, KeyField } from "@/components/authority/fields";
import { Findings } from "@/components/certificate/findings";
import { KeyPasswordField, UnlockField } from "@/components/keystore/password-fields";
import { SignerField } from "@/components/keystore/signer-field";
import {
  Advanced,
  Checkbox,
  FieldRow,
  SelectField,
  TextArea,
  TextField,
} from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import { TextLink } from "@/components/ui/link";
import { Notice } from "@/components/ui/status";
import type { Profile } from "@/lib/pki/issuing/profiles";
import type { DirectoryChoice } from "@/lib/server/acme/outside/order";
import type { AuthorityView } from "@/lib/server/authorities/catalog";
import type { KeystoreView } from "@/lib/server/keystores/catalog";
import type { Renewable, RenewalPreview } from "@/lib/server/renewal/preview";
import { previewRenewalAction, renewEntryAction, requestRenewalAction } from "./actions";

const PREVIEWED_FIELDS = [
  "authorityId",
  "directoryId",
  "profile",
  "names",
  "days",
  "newKey",
  "key",
];
const TYPING_PAUSE_MS = 300;

interface Props {
  keystore: KeystoreView;
  entry: Renewable;
  keyLocked: boolean;
  authorities: readonly AuthorityView[];
  directories: readonly DirectoryChoice[];
  profiles: readonly Profile[];
  initial: {
    /** An authority's or a directory's. Empty for a request. */
    signerId: string;
    newKey: boolean;
    preview: RenewalPreview | undefined;
  };
}

/** Keeps the comparison in step with the form, and sends no password to do it. */
function usePreview(
  target: Record<string, string>,
  initial: RenewalPreview | undefined,
): [RenewalPreview | undefined, (event: FormEvent) => void] {
  const [preview, setPreview] = useState(initial);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);

  async function refresh(form: HTMLFormElement): Promise<void> {
    const asked = timer.current;
    const choices = new FormData();
    for (const [name, value] of new FormData(form))
      if (PREVIEWED_FIELDS.includes(name)) choices.append(name, value);
    for (const [name, value] of Object.entries(target)) choices.append(name, value);
    if (!choices.get("authorityId")) return setPreview(undefined);
    const result = await previewRenewalAction(choices).catch(() => undefined);
    if (asked !== timer.current) return;
    setPreview(
      result && "error" in result
        ? { fields: [], findings: [], refusal: result.error.message }
        : result?.data,
    );
  }

  function onChange(event: FormEvent): void {
    const { name, form } = event.target as HTMLInputElement;
    if (!form || !PREVIEWED_FIELDS.includes(name)) return;
    clearTimeout(timer.current);
    timer.current = setTimeout(() => void refresh(form), TYPING_PAUSE_MS);
  }
  return [preview, onChange];
}

function OldAgainstNew({ fields, findings, refusal }: RenewalPreview): ReactNode {
  return (
    <section aria-label="Old against new" className="flex min-w-0 flex-col gap-3 border-t pt-4">
      <h2 className="font-semibold">Old against new</h2>
      {refusal === undefined ? (
        <>
          <Findings findings={findings} />
          <DraftTable fields={fields} compares="renewal" />
        </>
      ) : (
        <Notice tone="warn">{refusal}</Notice>
      )}
    </section>
  );
}

export function RenewForm({
  keystore: { id, revision, locked },
  entry: { alias, names, issuerId, needsNewKey, otherHolders },
  keyLocked,
  authorities,
  directories,
  profiles,
  initial,
}: Props): ReactNode {
  const [signerId, setSignerId] = useState(initial.signerId);
  const [newKey, setNewKey] = useState(initial.newKey);
  const [preview, onChange] = usePreview({ id, alias }, initial.preview);
  const authority = authorities.find((one) => one.id === signerId);
  const directory = directories.find((one) => one.id === signerId);
  const offered = profiles.filter(
    (profile) => authority?.profiles.length === 0 || authority?.profiles.includes(profile.id),
  );
  const namesField = (
    <TextArea
      name="names"
      rows={2}
      label="Host names"
      placeholder={names.join(", ")}
      hint={
        names.length > 0
          ? "Leave it blank to keep them."
          : "It lists none. Left blank, a host name in its subject is used."
      }
    />
  );
  function signerHint(): ReactNode {
    if (authority) return authority.id !== issuerId && "Clients must trust this authority's root.";
    if (directory) return "Keyloft proves the names with DNS records, which can take a minute.";
    if (authorities.length > 0)
      return "The entry goes on working as it is until you import the reply.";
    return (
      <>
        There is no <TextLink href="/authorities">authority</TextLink> here yet.
      </>
    );
  }
  return (
    <div onChange={onChange}>
      <Form
        action={signerId ? renewEntryAction : requestRenewalAction}
        values={{ id, revision, alias }}
      >
        <SignerField
          byRequest
          authorities={authorities}
          directories={directories}
          initial={initial.signerId}
          onChange={setSignerId}
          hint={signerHint()}
        />
        {names.length === 0 && namesField}
        <Checkbox
          name="newKey"
          label="Generate a new key"
          checked={newKey}
          onChange={({ target }) => setNewKey(target.checked)}
          hint={
            needsNewKey
              ? "The present key is weak or compromised."
              : "It keeps the alias and the key password. The old key stays in the history."
          }
        />
        <Advanced>
          {names.length > 0 && namesField}
          {authority && (
            <FieldRow>
              <SelectField
                key={authority.id}
                name="profile"
                label="Profile"
                options={[
                  { value: "", label: "Like the present certificate" },
                  ...offered.map(({ id, name }) => ({ value: id, label: name })),
                ]}
              />
              <TextField
                name="days"
                label="Valid for (days)"
                type="number"
                min={1}
                placeholder="As usual"
              />
            </FieldRow>
          )}
          {newKey && <KeyField blankLabel="Like the present key" />}
        </Advanced>
        <UnlockField locked={locked} />
        <KeyPasswordField needed={keyLocked && (newKey || !authority)} />
        {authority && (
          <AuthorityPasswordFields key={authority.id} authority={authority} besideEntry />
        )}
        <Submit
          beside={
            otherHolders > 0 && (
              <span className="text-muted">
                {otherHolders === 1 ? "Another entry holds" : `${otherHolders} other entries hold`}{" "}
                this certificate. You can update {otherHolders === 1 ? "it" : "them"} next.
              </span>
            )
          }
        >
          {signerId ? "Renew" : "Get the request"}
        </Submit>
        {authority && preview && <OldAgainstNew {...preview} />}
      </Form>
    </div>
  );
}
