"use client";

import { type ReactNode, useState } from "react";
import { SelectField } from "@/components/ui/fields";

interface Named {
  readonly id: string;
  readonly name: string;
}

interface Props {
  authorities: readonly Named[];
  directories: readonly Named[];
  /** Offers a request for someone to carry, under the empty value. */
  byRequest?: boolean;
  initial: string | undefined;
  hint: ReactNode;
  onChange?: (id: string) => void;
}

/** Who signs an entry's next certificate. The choice is sent as `authorityId` or as `directoryId`. */
export function SignerField({
  authorities,
  directories,
  byRequest,
  initial,
  hint,
  onChange,
}: Props): ReactNode {
  const options = [
    ...authorities.map(({ id, name }) => ({ value: id, label: name })),
    ...directories.map(({ id, name }) => ({ value: id, label: `${name}, by ACME` })),
    ...(byRequest ? [{ value: "", label: "An outside authority: get a request to send" }] : []),
  ];
  const [chosen, setChosen] = useState(initial);
  const value = (options.find((option) => option.value === chosen) ?? options[0])?.value;
  return (
    <SelectField
      name={directories.some(({ id }) => id === value) ? "directoryId" : "authorityId"}
      label="Signed by"
      className="max-w-md"
      value={value}
      onChange={({ target }) => {
        setChosen(target.value);
        onChange?.(target.value);
      }}
      options={options}
      hint={hint}
    />
  );
}
