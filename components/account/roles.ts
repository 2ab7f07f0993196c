import type { Role } from "@/lib/server/access/principal";
import type { Option } from "../ui/fields";

/** Ordered from the fewest rights to the most. */
export const ROLE_OPTIONS: readonly (Option & { value: Role })[] = [
  {
    value: "viewer",
    label: "Viewer",
    description: "Sees certificates and history. Gets no keys, and changes nothing.",
  },
  {
    value: "operator",
    label: "Operator",
    description: "Also manages keystores and issues certificates.",
  },
  {
    value: "admin",
    label: "Admin",
    description: "Also manages people, authorities, profiles and settings.",
  },
];
