"use client";

import clsx from "clsx";
import { Check, Copy } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Button } from "./button";
import { toast } from "./toast";

interface CopyProps {
  text: string;
  /** What is copied, such as "SHA-256 fingerprint". */
  label: string;
  /** Visible words. Without them the button is an icon. */
  children?: ReactNode;
}

export function CopyButton({ text, label, children }: CopyProps): ReactNode {
  const [copied, setCopied] = useState(false);
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
      setTimeout(() => setCopied(false), 1500);
    } catch {
      toast("The browser allows copying only over HTTPS. Select the text instead.", "warn");
    }
  }
  return (
    <Button
      size="small"
      variant={children ? "secondary" : "quiet"}
      aria-label={children ? undefined : `Copy ${label}`}
      title={`Copy ${label}`}
      onClick={copy}
    >
      {copied ? <Check className="size-3.5 text-good" /> : <Copy className="size-3.5" />}
      {children}
    </Button>
  );
}

/** A short value in monospace, such as a serial number or a link. */
export function Copyable({ text, label }: Omit<CopyProps, "children">): ReactNode {
  return (
    <span className="-my-1 flex items-start gap-1">
      <code className="min-w-0 py-1 text-[0.8125rem] break-all">{text}</code>
      <CopyButton text={text} label={label} />
    </span>
  );
}

/** PEM, a command or a configuration snippet. */
export function CodeBlock({
  text,
  label,
  className,
}: Omit<CopyProps, "children"> & { className?: string }): ReactNode {
  return (
    <div className="relative min-w-0 rounded-md bg-sunken">
      <pre
        tabIndex={0}
        role="group"
        aria-label={label}
        className={clsx("max-h-80 overflow-auto p-3 pr-11 text-xs leading-5", className)}
      >
        {text}
      </pre>
      <span className="absolute top-1.5 right-1.5 rounded-md bg-sunken">
        <CopyButton text={text} label={label} />
      </span>
    </div>
  );
}
