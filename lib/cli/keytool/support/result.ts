import { keytoolError } from "../io/errors";
import { print } from "../io/output";
import { isSameFile, replaceFile } from "../io/replace-file";
import type { Invocation } from "./invocation";
import { keystorePath } from "./locations";

/** To standard output when no file is named. */
export function writeResult(
  call: Invocation,
  path: string | undefined,
  content: Buffer | string,
): void {
  if (path === undefined) return print(content);
  if (isSameFile(path, keystorePath(call)))
    throw keytoolError(`${path} is the keystore itself, and would be lost. Name another file.`);
  replaceFile(path, content);
}
