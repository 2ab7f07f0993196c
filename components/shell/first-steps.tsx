import { FilePlus2, Globe, Inbox, Landmark, Upload } from "lucide-react";
import Link from "next/link";
import type { ReactNode } from "react";
import { listFormats } from "@/lib/keystore/core/formats";
import { Card, Empty } from "../ui/page";

const STEPS = [
  {
    href: "/keystores/upload",
    icon: Upload,
    title: "Upload a keystore",
    text: `See what a ${listFormats()} file holds.`,
  },
  {
    href: "/keystores/new",
    icon: FilePlus2,
    title: "Create a keystore",
    text: "Start an empty one for keys or trusted certificates.",
  },
  {
    href: "/authorities/new",
    icon: Landmark,
    title: "Create a root CA",
    text: "Issue certificates for your internal hosts.",
    admin: true,
  },
  {
    href: "/servers",
    icon: Globe,
    title: "Check a server",
    text: "Review the certificates it sends before you trust them.",
  },
];

/** What the overview offers while Keyloft is empty. */
export function FirstSteps({
  mayAdd,
  mayCreateAuthority,
}: {
  mayAdd: boolean;
  mayCreateAuthority: boolean;
}): ReactNode {
  if (!mayAdd) {
    return (
      <Card>
        <Empty icon={Inbox} title="Nothing here yet">
          Certificates appear here once an operator uploads a keystore or issues one.
        </Empty>
      </Card>
    );
  }
  return (
    <div className="grid gap-3 sm:grid-cols-2">
      {STEPS.filter(({ admin }) => !admin || mayCreateAuthority).map(
        ({ href, icon: Icon, title, text }) => (
          <Link
            key={href}
            href={href}
            prefetch={false}
            className="flex items-start gap-3 rounded-lg border bg-surface p-4 shadow-xs hover:border-accent"
          >
            <span className="rounded-md bg-accent-soft p-2 text-accent">
              <Icon className="size-5" />
            </span>
            <span>
              <span className="block font-semibold">{title}</span>
              <span className="text-muted">{text}</span>
            </span>
          </Link>
        ),
      )}
    </div>
  );
}
