import type { FormInput } from "@/app/_lib/action";

/** A field left blank was not given. The repeat of a password stays, so that leaving it out is noticed. */
export function filledIn(input: FormInput): FormInput {
  return Object.fromEntries(
    Object.entries(input).filter(([name, value]) => value !== "" || name === "repeated"),
  );
}
