"use client";

import clsx from "clsx";
import { X } from "lucide-react";
import { Dialog as Radix } from "radix-ui";
import { type ReactNode, useLayoutEffect, useRef, useState } from "react";
import { Button, type ButtonStyle } from "./button";
import { Form, type FormProps, Submit, useHydrated } from "./form";

interface DialogProps {
  title: string;
  description?: ReactNode;
  /** The button that opens it. Without one, control it with `open`, as from a menu. */
  trigger?: ButtonStyle & { label: ReactNode; "aria-label"?: string };
  open?: boolean;
  onOpenChange?: (open: boolean) => void;
  wide?: boolean;
  children?: ReactNode;
}

/** The page control that last opened a dialog. It gets the focus back when one dialog led to another. */
let pageOpener: HTMLElement | null = null;

/** Radix returns focus only to a trigger. This returns it to whatever opened a dialog without one. */
function useReturnFocus(open: boolean | undefined): () => void {
  const opener = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    if (!open) return;
    const focused = document.activeElement as HTMLElement;
    const menuButton = focused.closest("[role=menu]")?.getAttribute("aria-labelledby");
    opener.current = menuButton ? document.getElementById(menuButton) : focused;
    if (focused === document.body) opener.current = null;
    else if (!focused.closest("[role=dialog]")) pageOpener = opener.current;
  }, [open]);
  return () => (opener.current?.isConnected ? opener.current : pageOpener)?.focus();
}

export function Dialog({
  title,
  description,
  trigger,
  open,
  onOpenChange,
  wide,
  children,
}: DialogProps): ReactNode {
  const hydrated = useHydrated();
  const returnFocus = useReturnFocus(open);
  const { label, ...look } = trigger ?? {};
  return (
    <Radix.Root open={open} onOpenChange={onOpenChange}>
      {trigger && (
        <Radix.Trigger asChild>
          <Button {...look} disabled={!hydrated}>
            {label}
          </Button>
        </Radix.Trigger>
      )}
      <Radix.Portal>
        <Radix.Overlay className="fixed inset-0 z-40 grid grid-cols-1 items-start justify-items-center overflow-y-auto bg-scrim p-3 sm:py-[8vh]">
          <Radix.Content
            {...(!description && { "aria-describedby": undefined })}
            // A stray click must not throw away what was typed.
            onInteractOutside={(event) => event.preventDefault()}
            onCloseAutoFocus={trigger ? undefined : returnFocus}
            className={clsx(
              "relative flex w-full flex-col gap-4 rounded-xl border bg-surface p-5 shadow-2xl",
              wide ? "max-w-3xl" : "max-w-lg",
            )}
          >
            <div className="pr-8">
              <Radix.Title className="text-base font-semibold wrap-anywhere">{title}</Radix.Title>
              {description && (
                <Radix.Description className="mt-1 wrap-anywhere text-muted">
                  {description}
                </Radix.Description>
              )}
            </div>
            {children}
            <Radix.Close asChild>
              <Button
                size="small"
                variant="quiet"
                aria-label="Close"
                className="absolute top-4 right-4"
              >
                <X />
              </Button>
            </Radix.Close>
          </Radix.Content>
        </Radix.Overlay>
      </Radix.Portal>
    </Radix.Root>
  );
}

export interface FormDialogProps<Data>
  extends DialogProps, Pick<FormProps<Data>, "action" | "values" | "onSuccess"> {
  /** The words on the main button. */
  submit: string;
  /** For a step that destroys something. Say what in `description`. */
  danger?: boolean;
}

/** A form in a dialog, which closes when the action succeeds. */
export function FormDialog<Data>({
  action,
  values,
  onSuccess,
  submit,
  danger,
  children,
  ...dialog
}: FormDialogProps<Data>): ReactNode {
  const [ownOpen, setOwnOpen] = useState(false);
  const { open = ownOpen, onOpenChange = setOwnOpen } = dialog;
  return (
    <Dialog {...dialog} open={open} onOpenChange={onOpenChange}>
      <Form
        action={action}
        values={values}
        onSuccess={(data) => {
          onOpenChange(false);
          onSuccess?.(data);
        }}
      >
        {children}
        <Submit
          variant={danger ? "danger" : "primary"}
          beside={<Button onClick={() => onOpenChange(false)}>Cancel</Button>}
        >
          {submit}
        </Submit>
      </Form>
    </Dialog>
  );
}
