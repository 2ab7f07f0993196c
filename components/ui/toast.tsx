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

const NONE: readonly Toast[] = [];
let toasts = NONE;
let nextId = 0;
let listener: (() => void) | undefined;

function publish(next: readonly Toast[]): void {
  toasts = next;
  listener?.();
}

function dismiss(id: number): void {
  publish(toasts.filter((shown) => shown.id !== id));
}

/** Good news fades. A warning stays until it is dismissed or pushed out. */
export function toast(text: string, tone: Toast["tone"] = "good"): void {
  const id = nextId++;
  const kept = toasts.filter((shown) => shown.tone !== "good" && shown.text !== text);
  publish([...kept.slice(-2), { id, text, tone }]);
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
    () => NONE,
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
