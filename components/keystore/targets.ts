import { FORMATS, type KeystoreFormat } from "@/lib/keystore/model";
import { type Preset, PRESETS } from "@/lib/keystore/pkcs12/protection";

export interface FileTarget {
  readonly value: string;
  readonly label: string;
  readonly description: string;
  readonly format: KeystoreFormat;
  readonly preset?: Preset;
}

/** Each kind of file that can be written, as one list of choices. */
export const FILE_TARGETS: readonly FileTarget[] = [
  ...(Object.keys(PRESETS) as Preset[]).map((preset): FileTarget => ({
    value: preset,
    label: `${FORMATS.pkcs12.label}, ${PRESETS[preset].label.toLowerCase()}`,
    description: `${PRESETS[preset].summary}. Read by: ${PRESETS[preset].readers}.`,
    format: "pkcs12",
    preset,
  })),
  {
    value: "jks",
    label: FORMATS.jks.label,
    format: "jks",
    description:
      "Java's old format, for software that insists on it. It protects keys weakly, and holds no secret keys.",
  },
  {
    value: "jceks",
    label: FORMATS.jceks.label,
    format: "jceks",
    description: "Like JKS, but with 3DES for keys, and it holds secret keys. Only Java reads it.",
  },
];

export function fileTarget(value: string | undefined): FileTarget {
  return FILE_TARGETS.find((target) => target.value === value) ?? (FILE_TARGETS[0] as FileTarget);
}
