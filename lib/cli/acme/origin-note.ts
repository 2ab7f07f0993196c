/** Remembers how each entry's certificate was ordered, so that leaving a staging directory renews. */
import { z } from "zod";
import { parseMessage } from "@/lib/peer/acme/messages";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { companionPath, readIfPresent } from "../host/host-files";
import type { HostFile } from "../host/install";
import type { AcmeOptions } from "./options";

const noteContent = z.array(
  z.object({
    alias: z.string(),
    sha256: z.string(),
    directory: z.string(),
    nameCount: z.number(),
  }),
);

type Origin = z.output<typeof noteContent>[number];

const notePath = (keystore: string): string => companionPath(keystore, "acme");

function readOrigins(keystore: string): Origin[] {
  const bytes = readIfPresent(notePath(keystore));
  return (bytes && parseMessage(noteContent, bytes)) ?? [];
}

/** Undefined for a certificate that came some other way. */
export function originOf(keystore: string, { der }: Certificate): Origin | undefined {
  return readOrigins(keystore).find(({ sha256 }) => sha256 === fingerprint(der));
}

export function originNote(options: AcmeOptions, { der }: Certificate): HostFile {
  const alias = options.alias.toLowerCase();
  const noted = [
    ...readOrigins(options.keystore).filter((origin) => origin.alias !== alias),
    {
      alias,
      sha256: fingerprint(der),
      directory: options.directory.href,
      nameCount: options.names.length,
    },
  ];
  return { path: notePath(options.keystore), content: Buffer.from(`${JSON.stringify(noted)}\n`) };
}
