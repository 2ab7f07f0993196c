"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, startTransition, useOptimistic } from "react";
import { type Option, SelectField } from "../ui/fields";
import { withQuery } from "../ui/query";

interface Props {
  name: string;
  label: string;
  options: readonly Option[];
  value: string;
}

/** Keeps the choice in the address, so that the page answers for that keystore. */
export function KeystorePicker({ name, label, options, value }: Props): ReactNode {
  const router = useRouter();
  const [shown, show] = useOptimistic(value);
  return (
    <SelectField
      className="flex-1 basis-56 sm:max-w-sm"
      name={name}
      label={label}
      options={options}
      value={shown}
      onChange={({ target: { value: keystore } }) =>
        startTransition(() => {
          show(keystore);
          router.replace(withQuery({ keystore }), { scroll: false });
        })
      }
    />
  );
}
