"use client";

import { type FormEvent, type ReactNode, useState } from "react";
import { DraftTable } from "@/components/authority/draft-table";
import {
  AuthorityConstraintFields,
  KeyField,
  OrganisationFields,
  PermittedNamesField,
  AuthorityPasswordFields,
  WholeSubjectField,
} from "@/components/authority/fields";
import { Findings } from "@/components/certificate/findings";
import { SigningFields, StartDateField } from "@/components/keystore/certificate-fields";
import {
  Advanced,
  RadioGroup,
  FieldRow,
  SelectField,
  TextArea,
  TextField,
} from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { Form, Submit, SubmitButton } from "@/components/ui/form";
import { makesAuthority, type Profile, PROFILE_KINDS } from "@/lib/pki/issuing/profiles";
import type { AuthorityView } from "@/lib/server/authorities/catalog";
import type { Preview } from "@/lib/server/issuing/preview";
import { issueAction } from "./actions";

const KEY_SOURCES = [
  {
    value: "generate",
    label: "Generate a key",
    description: "You download it with the certificate.",
  },
  {
    value: "request",
    label: "Sign a request (CSR)",
    description: "The key stays where it was made.",
  },
];

const NAME_FIELDS = {
  hosts: {
    label: "Host names",
    placeholder: "app.example.com, *.app.example.com, 10.0.0.5",
    hint: "Names, wildcards, IP addresses or URLs, in any separator.",
  },
  email: { label: "Email addresses", placeholder: "ada@example.com", hint: "One or more." },
  title: {
    label: "Alternative names",
    placeholder: "",
    hint: "Host names, email addresses or URIs, if it needs any.",
  },
};

function describeProfile({ kind, allowedNames }: Profile): string {
  return PROFILE_KINDS[kind].description + (allowedNames && ` Only for ${allowedNames}.`);
}

/** Takes the focus, since it appears below the fold in answer to a button. */
function DraftReview({ preview }: { preview: Preview }): ReactNode {
  return (
    <section
      ref={focusAndReveal}
      tabIndex={-1}
      aria-label="Review"
      className="flex min-w-0 scroll-mt-4 flex-col gap-3 border-t pt-4 outline-none"
    >
      <h2 className="font-semibold">Review before signing</h2>
      <Findings findings={preview.findings} />
      <DraftTable fields={preview.fields} compares={preview.fromRequest ? "request" : undefined} />
    </section>
  );
}

function focusAndReveal(element: HTMLElement | null): void {
  element?.focus({ preventScroll: true });
  element?.scrollIntoView();
}

interface Props {
  authorities: readonly AuthorityView[];
  initial: AuthorityView;
  profiles: readonly Profile[];
}

export function IssueForm({ authorities, initial, profiles }: Props): ReactNode {
  const [authorityId, setAuthorityId] = useState(initial.id);
  const [profileId, setProfileId] = useState<string>();
  const [source, setSource] = useState("generate");
  const [preview, setPreview] = useState<Preview>();

  const authority = authorities.find(({ id }) => id === authorityId) ?? initial;
  const offeredProfiles = profiles.filter(
    ({ id }) => authority.profiles.length === 0 || authority.profiles.includes(id),
  );
  const profile =
    offeredProfiles.find(({ id }) => id === profileId) ??
    offeredProfiles[0] ??
    (profiles[0] as Profile);
  const fromRequest = source === "request";
  const kindOfName = PROFILE_KINDS[profile.kind].names;
  const usesFreeTextName = kindOfName === "title";
  const { label, placeholder, hint } = NAME_FIELDS[kindOfName];
  const names = (
    <TextArea
      name="names"
      rows={2}
      label={label}
      placeholder={placeholder}
      hint={fromRequest ? "Leave it blank to use the names in the request." : hint}
    />
  );
  const commonName = (
    <TextField
      name="commonName"
      label={usesFreeTextName ? "Name" : "Common name"}
      hint={
        fromRequest
          ? "Leave the name fields blank to keep the request's subject."
          : usesFreeTextName
            ? "The person, program or service that it identifies."
            : "The first of the names above, unless you give another."
      }
    />
  );

  // An edit discards the preview, so that what is signed is always what was reviewed.
  function discardPreviewOnEdit({ target }: FormEvent): void {
    if (!(target as HTMLInputElement).name.endsWith("Password")) setPreview(undefined);
  }

  return (
    <div onChange={discardPreviewOnEdit}>
      <Form action={issueAction} onSuccess={(next) => next && setPreview(next)}>
        <FieldRow>
          <SelectField
            name="authorityId"
            label="Authority"
            value={authority.id}
            onChange={({ target }) => setAuthorityId(target.value)}
            options={authorities.map(({ id, name }) => ({ value: id, label: name }))}
            hint={
              authority.permittedNames.length > 0 &&
              `Only for ${authority.permittedNames.join(", ")}.`
            }
          />
          <SelectField
            name="profile"
            label="Profile"
            value={profile.id}
            onChange={({ target }) => setProfileId(target.value)}
            options={offeredProfiles.map(({ id, name }) => ({ value: id, label: name }))}
            hint={describeProfile(profile)}
          />
        </FieldRow>
        <RadioGroup
          name="source"
          label="Private key"
          className="sm:grid-cols-2"
          options={KEY_SOURCES}
          onChange={setSource}
        />
        {fromRequest && (
          <>
            <TextArea
              name="csr"
              label="Certificate request"
              rows={5}
              placeholder="-----BEGIN CERTIFICATE REQUEST-----"
            />
            <FileField name="csrFile" label="Or its file" />
          </>
        )}
        {!usesFreeTextName && names}
        {usesFreeTextName && !fromRequest && commonName}
        {makesAuthority(profile) && <PermittedNamesField />}
        <FieldRow>
          <TextField
            name="days"
            label="Valid for (days)"
            type="number"
            min={1}
            placeholder={String(profile.defaultDays)}
            hint={profile.maxDays && `At most ${profile.maxDays}.`}
          />
          {!fromRequest && <KeyField />}
        </FieldRow>
        <Advanced>
          {usesFreeTextName && names}
          {(!usesFreeTextName || fromRequest) && commonName}
          <OrganisationFields />
          <WholeSubjectField />
          <FieldRow>
            <StartDateField />
            <TextField
              mono
              name="serial"
              label="Serial number"
              placeholder="Random"
              hint="In hex."
            />
          </FieldRow>
          <SigningFields key={authority.id} algorithm={authority.keyAlgorithm} />
          <FieldRow>
            <TextField
              name="crlUrls"
              label="CRL distribution points"
              hint="URLs, in place of the authority's own."
            />
            <TextField mono name="policies" label="Policies" hint="OIDs." />
          </FieldRow>
          {makesAuthority(profile) && <AuthorityConstraintFields />}
        </Advanced>
        {preview && <DraftReview preview={preview} />}
        <AuthorityPasswordFields key={authority.id} authority={authority} />
        {preview ? (
          <Submit
            name="step"
            value="confirmed"
            disabled={preview.findings.some(({ severity }) => severity === "error")}
          >
            Sign and issue
          </Submit>
        ) : fromRequest ? (
          <Submit name="step" value="review">
            Review
          </Submit>
        ) : (
          <Submit
            beside={
              <SubmitButton name="step" value="review" variant="secondary">
                Review first
              </SubmitButton>
            }
          >
            Issue certificate
          </Submit>
        )}
      </Form>
    </div>
  );
}
