import clsx from "clsx";
import type { ReactNode } from "react";
import { CopyButton } from "../ui/copy";

/** `AB:CD:…` in groups of four bytes, for reading aloud. Selecting it gives the text unchanged. */
export function HexGroups({
  text,
  className = "text-[0.8125rem]",
}: {
  text: string;
  className?: string;
}): ReactNode {
  return (
    <code className={className}>
      {text.match(/.{1,12}/g)?.map((group, index) => (
        <span key={index} className="mr-[0.75ch] inline-block">
          {group}
        </span>
      ))}
    </code>
  );
}

interface Props {
  hex: string;
  /** What it is, such as "SHA-256 fingerprint". */
  label: string;
  large?: boolean;
}

export function Fingerprint({ hex, label, large }: Props): ReactNode {
  const text = hex.toUpperCase().replace(/..(?!$)/g, "$&:");
  const size = large ? "text-base font-medium sm:text-lg" : "text-[0.8125rem]";
  return (
    <span className="-my-1 flex items-start gap-1">
      <HexGroups text={text} className={clsx("w-[52ch] min-w-0 py-1", size)} />
      <CopyButton text={text} label={label} />
    </span>
  );
}
