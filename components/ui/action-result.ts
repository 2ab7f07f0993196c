import type { ErrorCode } from "@/lib/pki/base/error";

export interface FileDownload {
  readonly name: string;
  readonly base64: string;
}

/** What a form does after its action succeeds. Without `redirect`, it reloads the page's data. */
export interface Success<Data = undefined> {
  readonly message?: string;
  readonly warnings?: readonly string[];
  readonly redirect?: string;
  readonly download?: FileDownload;
  /** For the form's `onSuccess`. */
  readonly data?: Data;
}

export interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
  readonly field?: string;
}

export type ActionResult<Data = undefined> = Success<Data> | { readonly error: Failure };

export type FormAction<Data = undefined> = (form: FormData) => Promise<ActionResult<Data>>;
