import type { ReactNode } from "react";
import { ObjectHistory } from "@/app/(console)/audit/object-history";
import { load, type PageProps } from "@/app/_lib/load";
import { AuthorityFrame, loadAuthorityPage } from "../../_parts/frame";

export default async function AuthorityHistoryPage(props: PageProps<"id">): Promise<ReactNode> {
  const pageData = await load((principal) => loadAuthorityPage(principal, props));
  return (
    <AuthorityFrame {...pageData}>
      <ObjectHistory objectId={pageData.authority.id} />
    </AuthorityFrame>
  );
}
