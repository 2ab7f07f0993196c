"use client";

import clsx from "clsx";
import { FileCheck, Upload } from "lucide-react";
import { type ComponentProps, type ReactNode, useState } from "react";
import { Field, type FieldProps } from "./fields";

/** A transparent file input covers the whole box, so the browser handles drops and the keyboard. */
export function FileField({
  name,
  label,
  hint,
  className,
  onChange,
  ...input
}: FieldProps & ComponentProps<"input">): ReactNode {
  const [chosen, setChosen] = useState("");
  const [hovering, setHovering] = useState(false);
  return (
    <Field name={name} label={label} hint={hint} className={className}>
      {(control) => (
        <div
          className={clsx(
            "relative flex items-center justify-center gap-2 rounded-lg border border-dashed border-line-strong px-4 py-6 outline-accent has-focus-visible:outline-2 has-aria-invalid:border-bad",
            hovering ? "bg-accent-soft" : "hover:bg-sunken",
          )}
        >
          {chosen ? <FileCheck className="text-good" /> : <Upload className="text-muted" />}
          <span className={chosen ? "font-medium wrap-anywhere" : "text-muted"}>
            {chosen || "Drop a file here, or click to choose"}
          </span>
          <input
            type="file"
            {...input}
            {...control}
            className="absolute inset-0 size-full cursor-pointer opacity-0"
            onDragEnter={() => setHovering(true)}
            onDragLeave={() => setHovering(false)}
            onDrop={() => setHovering(false)}
            onChange={(event) => {
              setChosen([...(event.target.files ?? [])].map((file) => file.name).join(", "));
              onChange?.(event);
            }}
          />
        </div>
      )}
    </Field>
  );
}
