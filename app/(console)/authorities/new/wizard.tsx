"use client";

import { type ReactNode, useState } from "react";
import {
  AuthorityConstraintFields,
  KeyField,
  OnlineField,
  OrganisationFields,
  PermittedNamesField,
  AuthorityPasswordFields,
  WholeSubjectField,
} from "@/components/authority/fields";
import { TokenFields } from "@/components/authority/token-fields";
import { NewPasswordFields } from "@/components/keystore/password-fields";
import {
  Advanced,
  RadioGroup,
  FieldRow,
  PasswordField,
  SelectField,
  TextField,
} from "@/components/ui/fields";
import { Form, Submit } from "@/components/ui/form";
import type { AuthorityView } from "@/lib/server/authorities/catalog";
import type { ConnectedToken } from "@/lib/server/hierarchy/adopt-from-token";
import { createAuthorityAction } from "../actions";

const KINDS = [
  {
    value: "hierarchy",
    label: "Root and issuing authority",
    description: "Recommended. The root stays locked away, and the other does the daily signing.",
  },
  { value: "root", label: "Root only", description: "To sign intermediates with later." },
  {
    value: "intermediate",
    label: "Intermediate",
    description: "Signed by an authority that is already here.",
  },
  {
    value: "outside",
    label: "Under an outside root",
    description: "Makes a request for another CA to sign.",
  },
];

export function NewAuthorityForm({
  parents,
  parentId,
  tokens,
}: {
  parents: readonly AuthorityView[];
  parentId: string | undefined;
  /** Given when the keys are to be generated in one of them. */
  tokens: readonly ConnectedToken[] | undefined;
}): ReactNode {
  const [chosenId, setChosenId] = useState(parentId);
  const parent = parents.find(({ id }) => id === chosenId) ?? parents[0];
  const [kind, setKind] = useState(parent && parentId ? "intermediate" : "hierarchy");
  const createsRootAndIssuer = kind === "hierarchy";
  return (
    <Form action={createAuthorityAction}>
      <RadioGroup
        name="kind"
        label="What to create"
        className="sm:grid-cols-2"
        options={KINDS.map((option) => ({
          ...option,
          disabled: option.value === "intermediate" && !parent,
        }))}
        defaultValue={kind}
        onChange={setKind}
      />
      {kind === "intermediate" && parent && (
        <>
          <SelectField
            name="parentId"
            label="Signed by"
            value={parent.id}
            onChange={({ target }) => setChosenId(target.value)}
            options={parents.map(({ id, name }) => ({ value: id, label: name }))}
          />
          <AuthorityPasswordFields key={parent.id} authority={parent} />
        </>
      )}
      <TextField
        required
        name="name"
        label="Name"
        placeholder={
          createsRootAndIssuer
            ? "Example"
            : kind === "root"
              ? "Example Root CA"
              : "Example Issuing CA"
        }
        hint={
          createsRootAndIssuer
            ? 'Your team or company. "Root CA" and "Issuing CA" are added to it.'
            : "What people see in a certificate's chain."
        }
      />
      {tokens ? (
        <TokenFields tokens={tokens} />
      ) : (
        <NewPasswordFields
          required
          name="password"
          label="New password"
          hint="It protects the new keys, and cannot be recovered."
        />
      )}
      <PermittedNamesField />
      <OnlineField
        key={kind}
        inToken={tokens !== undefined}
        defaultOnline={kind !== "root"}
        label={createsRootAndIssuer ? "Keep the issuing authority online" : undefined}
      />
      <Advanced>
        <FieldRow>
          <KeyField inToken={tokens !== undefined} />
          {kind !== "outside" && (
            <TextField
              name="days"
              label="Valid for (days)"
              type="number"
              min={1}
              placeholder={kind === "root" ? "7305" : "3652"}
              hint={
                createsRootAndIssuer
                  ? "For the issuing authority. The root lasts 20 years."
                  : undefined
              }
            />
          )}
        </FieldRow>
        <OrganisationFields />
        {createsRootAndIssuer ? (
          !tokens && (
            <PasswordField
              name="issuingPassword"
              label="Separate password for the issuing authority"
              autoComplete="new-password"
              hint="For when its users must not know the root's."
            />
          )
        ) : (
          <WholeSubjectField />
        )}
        <AuthorityConstraintFields root={kind === "root"} />
      </Advanced>
      <Submit>Create authority</Submit>
    </Form>
  );
}
