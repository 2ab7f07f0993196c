/** The distinguished names and general names that Java refuses. */
import { isIPv6 } from "node:net";
import type { Asn1 } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";
import { visible } from "../base/visible-text";
import { readGeneralName } from "../extensions/general-name";
import { refuse, requireWellFormed } from "./refusal";

function checkAttribute(attribute: Asn1): void {
  requireWellFormed(attribute.expect(Tag.sequence).children.length === 2);
  const value = attribute.at(1);
  if (value.tag !== Tag.bmpString) return;
  // Newer versions of Java hold a BMPString to UCS-2, which has no surrogates.
  const text = value.text();
  requireWellFormed(text !== undefined && !/[\ud800-\udfff]/.test(text));
}

export function checkName(name: Asn1): void {
  for (const rdn of name.children) rdn.children.forEach(checkAttribute);
}

const HOST_NAME = /^[a-z\d][a-z\d-]*(?:\.[a-z\d][a-z\d-]*)*$/i;
const URI_CHARACTERS = /^(?:[\w.!~*'();/?:@&=+$,[\]\x80-\xff-]|%[\da-f]{2})*$/i;

/** As java.net.URI reads RFC 2396, with the further demands of sun.security.x509.URIName. */
function isJavaUri(text: string): boolean {
  const [, specific, fragment = ""] = /^[a-z][a-z\d+.-]*:([^#]+)(?:#(.*))?$/is.exec(text) ?? [];
  if (!specific || !URI_CHARACTERS.test(specific) || !URI_CHARACTERS.test(fragment)) return false;
  if (!specific.startsWith("/")) return true;
  if (specific === "//" && !text.includes("#")) return false;

  const [, authority = "", path = ""] = /^(?:\/\/([^/?]*))?([^?]*)/.exec(specific) ?? [];
  if (/[[\]]/.test(path)) return false;
  if (/[[\]]/.test(authority)) {
    const [, address = ""] = /^(?:[^@[\]]*@)?\[([^%]*)\](?::\d*)?$/.exec(authority) ?? [];
    return isIPv6(address);
  }
  // An authority that is no host name passes unchecked, but a host name may not end in a dot.
  const [, dottedHost = ""] = /^(?:[^@]*@)?([^@:]*)\.(?::\d*)?$/.exec(authority) ?? [];
  return !HOST_NAME.test(dottedHost) || /-(?:\.|$)|\.\d[^.]*$/.test(dottedHost);
}

/** In a name constraint, a URI is a host name or a domain (RFC 5280 §4.2.1.10). */
export function checkGeneralName(field: Asn1, inConstraint = false): void {
  const { type, value, content } = readGeneralName(field);
  const refuseValue = (kind: string): never =>
    refuse(`a critical extension holds "${visible(value)}", which Java does not take as ${kind}`);
  switch (type) {
    case "uri":
      if (inConstraint && !HOST_NAME.test(value.replace(/^\./, ""))) refuseValue("a URI's host");
      if (!inConstraint && !isJavaUri(value)) refuseValue("a URI");
      return;
    case "email":
      if (["", "."].includes(value.slice(value.indexOf("@") + 1))) refuseValue("an email address");
      return;
    case "ip":
      if (![4, 8, 16, 32].includes(content.length)) refuseValue("an IP address");
      return;
    case "directory":
      return checkName(field.at(0));
    case "other":
      field.at(1).expect(constructedTag(0));
      return;
    case "edi":
      // Java looks for the party's name under a primitive tag, where RFC 5280 has a constructed one.
      if (field.children.every((part) => part.constructed)) refuseValue("an EDI party");
      return;
    default:
      return;
  }
}

/** Pass `tag` for an IMPLICIT list. */
export function checkGeneralNames(list: Asn1, tag: number = Tag.sequence): void {
  requireWellFormed(list.expect(tag).children.length > 0);
  for (const name of list.children) checkGeneralName(name);
}
