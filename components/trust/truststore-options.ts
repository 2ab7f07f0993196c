import type { Option } from "../ui/fields";

export function keystoreOptions(keystores: readonly { id: string; name: string }[]): Option[] {
  return keystores.map(({ id, name }) => ({ value: id, label: name }));
}

export function truststoreOptions(keystores: readonly { id: string; name: string }[]): Option[] {
  return [
    { value: "public", label: "Public roots (Mozilla's list)" },
    ...keystoreOptions(keystores),
  ];
}
