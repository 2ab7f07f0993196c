"use client";

import { type ReactNode, useState } from "react";
import { TextField } from "../ui/fields";
import { useFailure } from "../ui/form";

/** The second factor. Unless `always`, it appears once the server has asked for it. */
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
