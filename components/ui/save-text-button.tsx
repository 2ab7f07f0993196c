"use client";

import type { ComponentProps, ReactNode } from "react";
import { Button } from "./button";
import { saveFile } from "./save-file";

/** Saves ASCII that the page already has, such as PEM. */
export function SaveTextButton({
  name,
  text,
  ...button
}: ComponentProps<typeof Button> & { name: string; text: string }): ReactNode {
  return <Button {...button} onClick={() => saveFile({ name, base64: btoa(text) })} />;
}
