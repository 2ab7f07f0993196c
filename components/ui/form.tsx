"use client";

import clsx from "clsx";
import { LoaderCircle } from "lucide-react";
import {
  type ComponentProps,
  createContext,
  type ReactNode,
  use,
  useLayoutEffect,
  useRef,
  useState,
  useSyncExternalStore,
} from "react";
import type { Failure, FormAction } from "./action-result";
import { Button, type ButtonStyle } from "./button";
import { Notice } from "./status";
import { toast } from "./toast";
import { useAction } from "./use-action";

interface FormStatus {
  readonly pending: boolean;
  readonly failure: Failure | undefined;
  /** Whether a field shows the failure, so that `Submit` need not. */
  readonly besideField: boolean;
}

const FormContext = createContext<FormStatus>({
  pending: false,
  failure: undefined,
  besideField: false,
});

export function useFailure(): Failure | undefined {
  return use(FormContext).failure;
}

export function usePending(): boolean {
  return use(FormContext).pending;
}

export type HiddenValues = Readonly<
  Record<string, string | number | readonly string[] | undefined>
>;

function withHiddenValues(form: FormData, values: HiddenValues = {}): FormData {
  for (const [name, value] of Object.entries(values)) {
    for (const one of [value ?? []].flat()) form.append(name, String(one));
  }
  return form;
}

export interface FormProps<Data> {
  action: FormAction<Data>;
  /** Sent with what was typed. */
  values?: HiddenValues;
  onSuccess?: (data: Data) => void;
  /** Empties the fields after a success. After a failure they always stay. */
  reset?: boolean;
  className?: string;
  children: ReactNode;
}

export function Form<Data>({
  action,
  values,
  onSuccess,
  reset,
  className,
  children,
}: FormProps<Data>): ReactNode {
  const element = useRef<HTMLFormElement>(null);
  const [besideField, setBesideField] = useState(false);
  const { submit, pending, failure } = useAction(action, {
    onSuccess(data) {
      if (reset) element.current?.reset();
      onSuccess?.(data);
    },
  });

  useLayoutEffect(() => {
    const field = element.current?.querySelector<HTMLElement>("[aria-invalid=true]");
    setBesideField(Boolean(field));
    field?.closest("details")?.setAttribute("open", "");
    field?.focus();
  }, [failure]);

  return (
    <FormContext value={{ pending, failure, besideField }}>
      {/* POST, so that a password could not reach the address bar even if scripts failed. */}
      <form
        ref={element}
        method="post"
        className={className ?? "flex flex-col gap-4"}
        onSubmit={(event) => {
          event.preventDefault();
          event.stopPropagation();
          if (!pending)
            submit(
              withHiddenValues(
                new FormData(event.currentTarget, event.nativeEvent.submitter),
                values,
              ),
            );
        }}
      >
        {children}
      </form>
    </FormContext>
  );
}

/** False until the page's scripts run. A button that needs them waits, rather than losing a click. */
export function useHydrated(): boolean {
  return useSyncExternalStore(
    () => () => {},
    () => true,
    () => false,
  );
}

type ButtonProps = ButtonStyle & Omit<ComponentProps<"button">, "action">;

function BusyButton({
  pending,
  children,
  disabled,
  className,
  ...props
}: ButtonProps & { pending: boolean }): ReactNode {
  const hydrated = useHydrated();
  return (
    <Button
      {...props}
      disabled={disabled || !hydrated}
      aria-disabled={pending}
      className={clsx(pending && "opacity-80", className)}
    >
      {pending && (
        <LoaderCircle
          role="img"
          aria-hidden={false}
          aria-label="Working"
          className="animate-spin"
        />
      )}
      {children}
    </Button>
  );
}

/** One of a form's buttons. Give it a `name` and `value` when there are several. */
export function SubmitButton(props: ButtonProps): ReactNode {
  return (
    <BusyButton type="submit" variant="primary" pending={use(FormContext).pending} {...props} />
  );
}

/** The foot of a form: any failure that no field shows, the main button, and others `beside` it. */
export function Submit({ beside, ...props }: ButtonProps & { beside?: ReactNode }): ReactNode {
  const { failure, besideField } = use(FormContext);
  return (
    <>
      {failure && !besideField && (
        <Notice tone="bad" role="alert">
          {failure.message}
        </Notice>
      )}
      <div className="flex flex-wrap items-center gap-2">
        <SubmitButton {...props} />
        {beside}
      </div>
    </>
  );
}

/** An action that needs no fields and no confirmation. */
export function ActionButton<Data>({
  action,
  values,
  onSuccess,
  ...props
}: ButtonProps & Pick<FormProps<Data>, "action" | "values" | "onSuccess">): ReactNode {
  const { submit, pending } = useAction(action, {
    onSuccess,
    onFailure: ({ message }) => toast(message, "bad"),
  });
  return (
    <BusyButton
      {...props}
      pending={pending}
      onClick={() => pending || submit(withHiddenValues(new FormData(), values))}
    />
  );
}
