import clsx from "clsx";
import type { ReactNode } from "react";
import { CopyButton } from "../ui/copy";

interface Props {
  hex: string;
  /** What it is, such as "SHA-256 fingerprint". */
  label: string;
  large?: boolean;
}

/** In groups of four bytes, for reading aloud. Selecting or copying it gives keytool's form. */
export function Fingerprint({ hex, label, large }: Props): ReactNode {
  const text = hex.toUpperCase().replace(/..(?!$)/g, "$&:");
  return (
    <span className="flex items-start gap-1">
      <code
        className={clsx(
          "min-w-0 py-1",
          large ? "max-w-[52ch] text-base font-medium sm:text-lg" : "max-w-[53ch] text-[0.8125rem]",
        )}
      >
        {text.match(/.{1,12}/g)?.map((group, index) => (
          <span key={index} className="mr-[0.75ch] inline-block">
            {group}
          </span>
        ))}
      </code>
      <CopyButton text={text} label={label} />
    </span>
  );
}
