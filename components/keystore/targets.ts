import {
  FORMAT_NAMES,
  FORMATS,
  type KeystoreFormat,
  type Preset,
  PRESETS,
  presetsOf,
} from "@/lib/keystore/core/formats";

export interface FileTarget {
  readonly value: string;
  readonly label: string;
  readonly description: string;
  readonly format: KeystoreFormat;
  readonly preset?: Preset;
}

/** Each kind of file that can be written, as one list of choices. */
export const FILE_TARGETS: readonly FileTarget[] = FORMAT_NAMES.flatMap((format): FileTarget[] => {
  const { label, description = "" } = FORMATS[format];
  const presets = presetsOf(format);
  if (presets.length === 0) return [{ value: format, label, description, format }];
  return presets.map((preset) => ({
    value: preset,
    label: `${label}, ${PRESETS[preset].label.toLowerCase()}`,
    description: `${PRESETS[preset].summary}. Read by: ${PRESETS[preset].readers}.`,
    format,
    preset,
  }));
});

export function fileTarget(value: string | undefined): FileTarget {
  return FILE_TARGETS.find((target) => target.value === value) ?? (FILE_TARGETS[0] as FileTarget);
}

/** What a keystore is offered to be converted to first: the first choice of another format. */
export function suggestedTarget(current: KeystoreFormat): FileTarget {
  return fileTarget(FILE_TARGETS.find(({ format }) => format !== current)?.value);
}

export function takesPassword(preset: Preset | undefined): boolean {
  return !(preset && PRESETS[preset].passwordless);
}
