import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { ButtonLink } from "../ui/button";
import { Card, Empty } from "../ui/page";

interface Props {
  icon: LucideIcon;
  title: string;
  action?: ReactNode;
  children: ReactNode;
}

/** Replaces a page that cannot be shown, and offers a link or button to leave it. */
export function DeadEnd({ icon, title, action, children }: Props): ReactNode {
  return (
    <Card className="mx-auto mt-[12vh] max-w-lg">
      <title>{`${title} · Keyloft`}</title>
      <h1 className="sr-only">{title}</h1>
      <Empty
        icon={icon}
        title={title}
        actions={action ?? <ButtonLink href="/">Go to the overview</ButtonLink>}
      >
        {children}
      </Empty>
    </Card>
  );
}
