import type { ReactNode } from "react";
import type { ServerFacts } from "@/lib/server/trust/reviews";
import { RevocationNotice } from "../trust/revocation";
import { Card } from "../ui/page";

/** `ask` is the button that fetches again and asks, shown until that has been done. */
export function RevocationCard({
  server: { stapled, revocation },
  ask,
}: {
  server: ServerFacts;
  ask: ReactNode;
}): ReactNode {
  return (
    <Card title="Revocation" actions={!revocation && ask}>
      {stapled ? (
        <RevocationNotice finding={stapled} />
      ) : (
        <p className="text-muted">The server stapled no OCSP answer to its handshake.</p>
      )}
      {revocation?.map((finding, index) => (
        <RevocationNotice key={index} finding={finding} />
      ))}
      {revocation?.length === 0 && <p>A self-signed certificate has no authority to ask.</p>}
    </Card>
  );
}
