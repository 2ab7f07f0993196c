"use client";

import { type ReactNode, useState } from "react";
import { TextField } from "../ui/fields";
import { useFailure } from "../ui/form";

/** The field for a TOTP code. Without `always`, it is hidden until the server asks for a code. */
export function CodeField({ always = false }: { always?: boolean }): ReactNode {
  const [asked, setAsked] = useState(always);
  const failure = useFailure();
  if (!asked && failure?.field === "code") setAsked(true);
  return (
    asked && (
      <TextField
        name="code"
        label="Six-digit code"
        inputMode="numeric"
        autoComplete="one-time-code"
        mono
        required
      />
    )
  );
}
