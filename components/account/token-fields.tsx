"use client";

import { type ReactNode, useState } from "react";
import { Checkbox, RadioGroup, SelectField, TextArea, TextField } from "../ui/fields";
import { ROLE_OPTIONS } from "./roles";

interface Choice {
  readonly id: string;
  readonly name: string;
}

export interface LimitChoices {
  readonly keystores: readonly Choice[];
  readonly authorities: readonly Choice[];
}

/** Above this many, the list of keystores gets a filter. */
const SHORT_LIST = 8;

export function TokenDaysField({ days }: { days: number }): ReactNode {
  return (
    <TextField
      name="days"
      label="Days until it expires"
      inputMode="numeric"
      defaultValue={days}
      required
    />
  );
}

function KeystoreChoice({ keystores }: Pick<LimitChoices, "keystores">): ReactNode {
  const [filter, setFilter] = useState("");
  return (
    <fieldset className="flex min-w-0 flex-col gap-2">
      <legend className="mb-1.5 font-medium">Keystores</legend>
      {keystores.length > SHORT_LIST && (
        <input
          type="search"
          aria-label="Filter the keystores"
          placeholder="Filter"
          className="control"
          onChange={({ target }) => setFilter(target.value.toLowerCase())}
        />
      )}
      <div className="flex max-h-48 flex-col gap-1.5 overflow-y-auto p-0.5">
        {keystores.map(({ id, name }) => (
          // Hidden rather than removed, so that a ticked one is still sent.
          <div key={id} hidden={!name.toLowerCase().includes(filter)}>
            <Checkbox name="keystores[]" value={id} label={name} />
          </div>
        ))}
      </div>
    </fieldset>
  );
}

/** What a new token may do. `role` is its owner's. */
export function TokenLimitFields({
  role,
  keystores,
  authorities,
}: LimitChoices & { role: string }): ReactNode {
  const [limit, setLimit] = useState("none");
  const roles = ROLE_OPTIONS.slice(0, ROLE_OPTIONS.findIndex(({ value }) => value === role) + 1);
  return (
    <>
      <RadioGroup
        name="limit"
        label="What it may do"
        onChange={setLimit}
        options={[
          {
            value: "none",
            label: "Act as you",
            description: "Everything that a role may do, for your own scripts.",
          },
          {
            value: "keystores",
            label: "Fetch chosen keystores",
            description: "Read and download them, and nothing else. For a host.",
            disabled: keystores.length === 0,
          },
          {
            value: "authority",
            label: "Issue at one authority",
            description:
              "For the hosts that you list. It can renew and revoke only what it issued.",
            disabled: authorities.length === 0 || role === "viewer",
          },
        ]}
      />
      {limit === "none" && (
        <SelectField
          name="role"
          label="Role"
          options={roles}
          defaultValue={role === "admin" ? "operator" : role}
        />
      )}
      {limit === "keystores" && <KeystoreChoice keystores={keystores} />}
      {limit === "authority" && (
        <>
          <SelectField
            name="authority"
            label="Authority"
            defaultValue=""
            options={[
              { value: "", label: "Choose one", disabled: true },
              ...authorities.map(({ id, name }) => ({ value: id, label: name })),
            ]}
            required
          />
          <TextArea
            name="names"
            label="Allowed names"
            rows={2}
            placeholder="*.apps.example.com, 10.1.0.0/16"
            hint="example.com allows that name and all below it. *.example.com allows only those below."
            required
          />
        </>
      )}
    </>
  );
}
