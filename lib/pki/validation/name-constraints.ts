/** RFC 5280 §4.2.1.10. */
import {
  formatGeneralName,
  type GeneralName,
  type GeneralNameType,
} from "../extensions/general-name";
import { type Extended, type NameConstraints, subjectAltNames } from "../extensions/read";
import { canonicalRdns, formatName, type Name, nameValues } from "../x509/name";

interface Named extends Extended {
  readonly subject: Name;
}

const normalHost = (host: string): string => host.toLowerCase().replace(/\.$/, "");

/** A leading dot means any subdomain. Without one, it means that host alone. */
function hostWithin(host: string, base: string): boolean {
  return base.startsWith(".")
    ? normalHost(host).endsWith(normalHost(base))
    : normalHost(host) === normalHost(base);
}

function dnsWithin(host: string, base: string): boolean {
  return base === "" || hostWithin(host, base) || hostWithin(host, `.${base}`);
}

/** Undefined where the name cannot be compared, which must count against it. */
type Within = (name: GeneralName, base: GeneralName) => boolean | undefined;

const WITHIN: Partial<Record<GeneralNameType, Within>> = {
  dns: (name, base) => dnsWithin(name.value, base.value),
  email({ value }, base) {
    const [at, baseAt] = [value.lastIndexOf("@"), base.value.lastIndexOf("@")];
    if (at < 0) return undefined;
    const sameMailbox = baseAt <= 0 || value.slice(0, at) === base.value.slice(0, baseAt);
    return (
      base.value === "" ||
      (sameMailbox && hostWithin(value.slice(at + 1), base.value.slice(baseAt + 1)))
    );
  },
  uri({ value }, base) {
    const host = /^[a-z][a-z\d+.-]*:\/\/(?:[^/?#@\\]*@)?([\w.-]+)(?::\d*)?(?:[/?#]|$)/i.exec(
      value,
    )?.[1];
    if (!host || /^[\d.]+$/.test(host)) return undefined;
    return base.value === "" || hostWithin(host, base.value);
  },
  ip({ content: address }, { content: range }) {
    if (![4, 16].includes(address.length) || ![8, 32].includes(range.length)) return undefined;
    return (
      range.length === address.length * 2 &&
      address.every(
        (byte, at) => ((byte ^ range.readUInt8(at)) & range.readUInt8(at + address.length)) === 0,
      )
    );
  },
  directory(name, base) {
    if (!name.name || !base.name) return undefined;
    const rdns = canonicalRdns(name.name);
    return canonicalRdns(base.name).every((rdn, at) => rdn === rdns[at]);
  },
};

/** `*.example.com` also stands for an excluded `secret.example.com`. */
function wildcardReaches({ type, value }: GeneralName, base: GeneralName): boolean {
  return (
    type === "dns" &&
    value.startsWith("*.") &&
    normalHost(base.value).replace(/^[^.]+/, "*") === normalHost(value)
  );
}

function asGeneralName(type: GeneralNameType, value: string, name?: Name): GeneralName {
  return { type, value, name, der: Buffer.alloc(0), content: Buffer.alloc(0) };
}

/**
 * Every name that constraints apply to. Clients fall back on an end certificate's common name when
 * it has no DNS names, so that counts too if it looks like a host name or is the one being checked.
 */
export function constrainedNames(holder: Named, end?: { hostname?: string }): GeneralName[] {
  const { subject } = holder;
  const alternatives = subjectAltNames(holder);
  const hosts =
    end && !alternatives.some(({ type }) => type === "dns")
      ? nameValues(subject, "CN").filter(
          (name) =>
            /^[\w*-]+(\.[\w-]+)*\.[a-z][\w-]*\.?$/i.test(name) || normalHost(name) === end.hostname,
        )
      : [];
  return [
    ...(subject.rdns.length > 0 ? [asGeneralName("directory", formatName(subject), subject)] : []),
    ...alternatives,
    ...nameValues(subject, "EMAILADDRESS").map((address) => asGeneralName("email", address)),
    ...hosts.map((host) => asGeneralName("dns", host)),
  ];
}

/** The first name that the constraints forbid, as a phrase such as `DNS: a.test is excluded`. */
export function constraintViolation(
  names: readonly GeneralName[],
  constraints: NameConstraints,
): string | undefined {
  for (const name of names) {
    const within = (base: GeneralName): boolean | undefined => WITHIN[name.type]?.(name, base);
    const sameType = (base: GeneralName): boolean => base.type === name.type;
    const excluded = constraints.excluded
      .filter(sameType)
      .find((base) => within(base) !== false || wildcardReaches(name, base));
    if (excluded)
      return `${formatGeneralName(name)} falls under the excluded ${formatGeneralName(excluded)}`;

    const permitted = constraints.permitted.filter(sameType);
    if (permitted.length > 0 && !permitted.some(within)) {
      const shown = permitted.slice(0, 5).map(formatGeneralName).join("; ");
      return `${formatGeneralName(name)} is outside the permitted names (${shown}${permitted.length > 5 ? "; …" : ""})`;
    }
  }
  return undefined;
}
