import type { ReactNode } from "react";
import { ObjectHistory } from "@/app/(console)/audit/object-history";
import { load, type PageProps } from "@/app/_lib/load";
import { Frame, readAuthority } from "../../_parts/frame";

export default async function AuthorityHistoryPage(props: PageProps<"id">): Promise<ReactNode> {
  const pageData = await load((principal) => readAuthority(principal, props));
  return (
    <Frame {...pageData}>
      <ObjectHistory objectId={pageData.authority.id} />
    </Frame>
  );
}
