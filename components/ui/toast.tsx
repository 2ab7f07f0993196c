"use client";

import { X } from "lucide-react";
import { type ReactNode, useSyncExternalStore } from "react";
import { Button } from "./button";
import { Notice } from "./status";

interface Toast {
  readonly id: number;
  readonly text: string;
  readonly tone: "good" | "warn" | "bad";
}

const NO_TOASTS: readonly Toast[] = [];
let toasts = NO_TOASTS;
let nextId = 0;
let listener: (() => void) | undefined;

function setToasts(next: readonly Toast[]): void {
  toasts = next;
  listener?.();
}

function dismiss(id: number): void {
  setToasts(toasts.filter((shown) => shown.id !== id));
}

/** A success disappears by itself. A warning stays until it is dismissed or newer ones replace it. */
export function toast(text: string, tone: Toast["tone"] = "good"): void {
  const id = nextId++;
  const kept = toasts.filter((shown) => shown.tone !== "good" && shown.text !== text);
  setToasts([...kept.slice(-2), { id, text, tone }]);
  if (tone === "good") setTimeout(() => dismiss(id), 6000);
}

function subscribe(notify: () => void): () => void {
  listener = notify;
  return () => (listener = undefined);
}

export function Toaster(): ReactNode {
  const shown = useSyncExternalStore(
    subscribe,
    () => toasts,
    () => NO_TOASTS,
  );
  return (
    <div
      role="status"
      aria-live="polite"
      className="pointer-events-none fixed right-4 bottom-4 z-60 flex w-96 max-w-[calc(100vw-2rem)] flex-col gap-2"
    >
      {shown.map(({ id, text, tone }) => (
        <div key={id} className="relative rounded-lg border shadow-lg">
          <Notice tone={tone}>
            <p className="pr-8">{text}</p>
          </Notice>
          <Button
            size="small"
            variant="quiet"
            aria-label="Dismiss"
            className="pointer-events-auto absolute top-1.5 right-1.5"
            onClick={() => dismiss(id)}
          >
            <X />
          </Button>
        </div>
      ))}
    </div>
  );
}
