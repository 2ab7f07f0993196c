import { DAY_MS } from "@/lib/pki/base/days";

/** That many days from now. */
export function inDays(days: number): Date {
  return new Date(Date.now() + days * DAY_MS);
}
