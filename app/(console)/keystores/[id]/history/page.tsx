import { Download } from "lucide-react";
import type { ReactNode } from "react";
import { ObjectHistory } from "@/app/(console)/audit/object-history";
import { load, type PageProps, queryOf } from "@/app/_lib/load";
import { RevisionChanges } from "@/components/keystore/revision-changes";
import { UploadProgress } from "@/components/keystore/upload-progress";
import { FormDialog } from "@/components/ui/dialog";
import { PasswordField } from "@/components/ui/fields";
import { FileField } from "@/components/ui/file-field";
import { ActionButton } from "@/components/ui/form";
import { Card } from "@/components/ui/page";
import { Badge } from "@/components/ui/status";
import { Pagination } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { FORMATS } from "@/lib/keystore/core/formats";
import { may } from "@/lib/server/access/authorize";
import { parseInput } from "@/lib/server/base/input";
import { pageQuery } from "@/lib/server/base/paging";
import { describeKeystore, type KeystoreDetails } from "@/lib/server/keystores/catalog";
import { listRevisions, type RevisionView } from "@/lib/server/keystores/history";
import { KeystoreFrame } from "../../_parts/frame";
import {
  downloadKeystoreAction,
  purgeRevisionsAction,
  restoreRevisionAction,
  uploadRevisionAction,
} from "../../actions";

function RevisionItem({
  keystore: { id, revision, mayEdit },
  item,
}: {
  keystore: KeystoreDetails;
  item: RevisionView;
}): ReactNode {
  const { number, summary, author, createdAt, format, changes, holdsKeys } = item;
  return (
    <li className="flex flex-wrap items-start gap-x-4 gap-y-2 px-4 py-3">
      <div className="flex min-w-0 flex-1 basis-64 flex-col gap-1">
        <p className="font-medium wrap-anywhere">
          {summary} {number === revision && <Badge tone="good">Current</Badge>}
        </p>
        <p className="text-xs wrap-anywhere text-muted">
          Revision {number} · {FORMATS[format].label} · {author} · <Time date={createdAt} />
        </p>
        <RevisionChanges {...changes} />
      </div>
      <div className="flex gap-2">
        {mayEdit && number !== revision && (
          <FormDialog
            title={`Restore revision ${number}?`}
            description="That file becomes the next revision, with the entries and the password that it had then. The keystore is locked for everyone. Later revisions stay in the history."
            trigger={{
              label: "Restore",
              size: "small",
              "aria-label": `Restore revision ${number}`,
            }}
            action={restoreRevisionAction}
            values={{ id, revision, number }}
            submit="Restore"
          />
        )}
        {(mayEdit || !holdsKeys) && (
          <ActionButton
            size="small"
            aria-label={`Download revision ${number}`}
            action={downloadKeystoreAction}
            values={{ id, revision: number }}
          >
            <Download className="size-3.5" /> Download
          </ActionButton>
        )}
      </div>
    </li>
  );
}

export default async function HistoryPage(props: PageProps<"id">): Promise<ReactNode> {
  const [{ id }, query] = await Promise.all([props.params, queryOf(props)]);
  const mayPurge = await load((principal) => may(principal, "revision.purge"));
  const [keystore, { items, ...paging }] = await load((principal) =>
    Promise.all([
      describeKeystore(principal, id),
      listRevisions(principal, id, parseInput(pageQuery, query)),
    ]),
  );
  const values = { id, revision: keystore.revision };
  const hasEarlier = items.length > 1 || paging.page > 1;
  return (
    <KeystoreFrame
      keystore={keystore}
      action={
        keystore.mayEdit && (
          <FormDialog
            title="Upload a newer file"
            description="It becomes the next revision of this keystore, and the history shows how it differs."
            trigger={{ label: "Upload newer file", variant: "primary" }}
            action={uploadRevisionAction}
            values={values}
            submit="Upload"
          >
            <FileField name="file" label="File" required />
            <PasswordField name="password" label="Its password" />
            <UploadProgress />
          </FormDialog>
        )
      }
    >
      <Card
        flush
        title="Revisions"
        description={
          hasEarlier &&
          "Earlier revisions still hold keys that were deleted since, and open with the passwords that they had."
        }
        actions={
          mayPurge &&
          hasEarlier && (
            <FormDialog
              danger
              title="Purge every earlier revision?"
              description="Only the current file is kept. Keys that only earlier revisions hold are lost for good. Backups and downloaded copies are not affected."
              trigger={{ label: "Purge earlier revisions", size: "small" }}
              action={purgeRevisionsAction}
              values={values}
              submit="Purge"
            />
          )
        }
      >
        <ol aria-label="Revisions" className="divide-y">
          {items.map((item) => (
            <RevisionItem key={item.number} keystore={keystore} item={item} />
          ))}
        </ol>
        <Pagination {...paging} items={items} query={query} />
      </Card>
      <ObjectHistory objectId={id} />
    </KeystoreFrame>
  );
}
