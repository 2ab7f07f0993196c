"use client";

import clsx from "clsx";
import { ChevronRight, Eye, EyeOff } from "lucide-react";
import { type ComponentProps, type ReactNode, useId, useState } from "react";
import { Button } from "./button";
import { useFailure } from "./form";

export interface FieldProps {
  name: string;
  label: string;
  hint?: ReactNode;
  className?: string;
}

interface ControlProps {
  id: string;
  name: string;
  "aria-invalid": true | undefined;
  "aria-describedby": string;
}

/** Ties a control to the hint and error under it. */
function useField(
  name: string,
  hint: ReactNode,
  showsError = true,
): { control: ControlProps; notes: ReactNode } {
  const id = useId();
  const failure = useFailure();
  // The server knows the list `file[]` as `file`.
  const isAtFault = [name, name.replace(/\[\]$/, "")].includes(failure?.field ?? "");
  const error = isAtFault && showsError ? failure?.message : undefined;
  return {
    control: {
      id,
      name,
      "aria-invalid": error ? true : undefined,
      "aria-describedby": `${id}-notes`,
    },
    notes: (
      <div id={`${id}-notes`} className="text-xs empty:hidden">
        {error && (
          <p role="alert" className="font-medium wrap-anywhere whitespace-pre-line text-bad">
            {error}
          </p>
        )}
        {hint && <p className="text-muted">{hint}</p>}
      </div>
    ),
  };
}

export function Field({
  name,
  label,
  hint,
  className,
  children,
}: FieldProps & { children: (control: ControlProps) => ReactNode }): ReactNode {
  const { control, notes } = useField(name, hint);
  return (
    <div className={clsx("flex min-w-0 flex-col gap-1.5", className)}>
      <label htmlFor={control.id} className="font-medium">
        {label}
      </label>
      {children(control)}
      {notes}
    </div>
  );
}

// Spell checkers may send what is typed to a server, and nothing typed here is prose.
const NO_TYPING_AIDS = { spellCheck: false, autoCapitalize: "off", autoComplete: "off" } as const;

export function TextField({
  name,
  label,
  hint,
  className,
  mono,
  ...input
}: FieldProps & ComponentProps<"input"> & { mono?: boolean }): ReactNode {
  return (
    <Field name={name} label={label} hint={hint} className={className}>
      {(control) => (
        <input
          {...NO_TYPING_AIDS}
          {...input}
          {...control}
          className={clsx("control", mono && "font-mono")}
        />
      )}
    </Field>
  );
}

export function PasswordField({
  name,
  label,
  hint,
  className,
  ...input
}: FieldProps & ComponentProps<"input">): ReactNode {
  const [shown, setShown] = useState(false);
  return (
    <Field name={name} label={label} hint={hint} className={className}>
      {(control) => (
        <div className="relative">
          <input
            {...NO_TYPING_AIDS}
            {...input}
            {...control}
            type={shown ? "text" : "password"}
            className="control pr-10"
          />
          <Button
            size="small"
            variant="quiet"
            className="absolute top-1 right-1"
            aria-label="Show what is typed"
            aria-pressed={shown}
            onClick={() => setShown(!shown)}
          >
            {shown ? <EyeOff /> : <Eye />}
          </Button>
        </div>
      )}
    </Field>
  );
}

export function TextArea({
  name,
  label,
  hint,
  className,
  ...input
}: FieldProps & ComponentProps<"textarea">): ReactNode {
  return (
    <Field name={name} label={label} hint={hint} className={className}>
      {(control) => (
        <textarea
          rows={4}
          {...NO_TYPING_AIDS}
          {...input}
          {...control}
          className="control font-mono text-xs leading-5"
        />
      )}
    </Field>
  );
}

export interface Option {
  readonly value: string;
  readonly label: string;
  readonly description?: ReactNode;
  readonly disabled?: boolean;
}

export function SelectField({
  name,
  label,
  hint,
  className,
  options,
  ...select
}: FieldProps & ComponentProps<"select"> & { options: readonly Option[] }): ReactNode {
  return (
    <Field name={name} label={label} hint={hint} className={className}>
      {(control) => (
        <select {...select} {...control} className="control">
          {options.map(({ value, label, disabled }) => (
            <option key={value} value={value} disabled={disabled}>
              {label}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function Checkbox({
  name,
  label,
  hint,
  className,
  ...input
}: FieldProps & ComponentProps<"input">): ReactNode {
  // An error about a list is left to the foot of the form, or every box would repeat it.
  const { control, notes } = useField(name, hint, !name.endsWith("[]"));
  return (
    <div className={clsx("grid grid-cols-[auto_1fr] gap-x-2.5 gap-y-0.5", className)}>
      <input type="checkbox" {...input} {...control} className="row-span-2 mt-0.5 size-4" />
      <label htmlFor={control.id} className="wrap-anywhere">
        {label}
      </label>
      {notes}
    </div>
  );
}

interface RadioGroupProps extends FieldProps {
  options: readonly Option[];
  defaultValue?: string;
  onChange?: (value: string) => void;
}

/** Radio buttons with room to explain each. The first is chosen unless `defaultValue` says otherwise. */
export function RadioGroup({
  name,
  label,
  hint,
  className,
  options,
  defaultValue = options[0]?.value,
  onChange,
}: RadioGroupProps): ReactNode {
  const { control, notes } = useField(name, hint);
  return (
    <fieldset
      role="radiogroup"
      tabIndex={-1}
      {...control}
      name={undefined}
      className="flex min-w-0 flex-col gap-1.5"
    >
      <legend className="mb-1.5 font-medium">{label}</legend>
      <div className={clsx("grid gap-2", className)}>
        {options.map(({ value, label, description, disabled }) => (
          <label
            key={value}
            className="flex cursor-pointer items-start gap-2.5 rounded-md border px-3 py-2 has-checked:border-accent has-checked:bg-accent-soft has-disabled:opacity-60"
          >
            <input
              type="radio"
              name={name}
              value={value}
              disabled={disabled}
              defaultChecked={value === defaultValue}
              onChange={() => onChange?.(value)}
              className="mt-0.5 size-4 shrink-0"
            />
            <span className="min-w-0 wrap-anywhere">
              <span className="font-medium">{label}</span>
              {description && <span className="block text-xs text-muted">{description}</span>}
            </span>
          </label>
        ))}
      </div>
      {notes}
    </fieldset>
  );
}

/** Fields side by side where there is room. */
export function FieldRow({ children }: { children: ReactNode }): ReactNode {
  return <div className="grid gap-4 sm:auto-cols-fr sm:grid-flow-col">{children}</div>;
}

/** Folds away what most people can leave alone. It opens by itself on an error inside. */
export function Advanced({
  title = "Advanced",
  open,
  children,
}: {
  title?: string;
  open?: boolean;
  children: ReactNode;
}): ReactNode {
  return (
    <details open={open} className="min-w-0 [&[open]>summary>svg]:rotate-90">
      <summary className="flex w-fit items-center gap-1 rounded font-medium text-muted hover:text-ink">
        <ChevronRight className="transition-transform" /> {title}
      </summary>
      <div className="mt-3 flex flex-col gap-4">{children}</div>
    </details>
  );
}
