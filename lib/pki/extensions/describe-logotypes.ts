/** RFC 9399. A logo's address is only ever text: nothing fetches it, and no image is drawn. */
import { AsnPropTypes } from "@peculiar/asn1-schema";
import {
  type HashAlgAndValue,
  id_logo_background,
  id_logo_certImage,
  id_logo_loyalty,
  LogotypeAudio,
  LogotypeData,
  type LogotypeDetails,
  LogotypeExtn,
  type LogotypeImage,
  LogotypeImageInfo,
  type LogotypeInfo,
} from "@peculiar/asn1-x509-logotype";
import { correctFields, decode } from "./schema";
import { algorithmLabel, type Describer, hexText, underHeading } from "./wording";

// RFC 9399 §4.1 makes the resolution optional, and tags implicitly.
correctFields(LogotypeImageInfo, { resolution: { type: AsnPropTypes.Any, optional: true } });
correctFields(LogotypeData, {
  audio: { type: LogotypeAudio, repeated: "sequence", context: 1, implicit: true, optional: true },
});

const OTHER_LOGOS = new Map<string, string>([
  [id_logo_loyalty, "Loyalty logo"],
  [id_logo_background, "Background"],
  [id_logo_certImage, "Image of the certificate"],
]);

function addressText(uri: string): string {
  return /^data:/i.test(uri)
    ? `Embedded in the certificate, ${uri.length.toLocaleString("en-US")} characters`
    : `Address: ${uri}`;
}

function sourceLines(uris: readonly string[], hashes: readonly HashAlgAndValue[]): string[] {
  return [
    ...uris.map(addressText),
    ...hashes.map(
      ({ hashAlg, hashValue }) =>
        `${algorithmLabel(hashAlg.algorithm)}: ${hexText(hashValue.buffer)}`,
    ),
  ];
}

function fileLines(summary: string, { logotypeURI, logotypeHash }: LogotypeDetails): string[] {
  return [summary, ...sourceLines(logotypeURI, logotypeHash)];
}

function imageLines({ imageDetails, imageInfo }: LogotypeImage): string[] {
  const size = imageInfo ? `, ${imageInfo.xSize} × ${imageInfo.ySize} pixels` : "";
  return fileLines(`Image: ${imageDetails.mediaType}${size}`, imageDetails);
}

function logoLines(heading: string, info: LogotypeInfo | undefined): string[] {
  if (!info) return [];
  const { direct, indirect } = info;
  return underHeading(heading, [
    ...(direct?.image ?? []).flatMap(imageLines),
    ...(direct?.audio ?? []).flatMap(({ audioDetails }) =>
      fileLines(`Sound: ${audioDetails.mediaType}`, audioDetails),
    ),
    ...(indirect
      ? ["Described in another file", ...sourceLines(indirect.refStructURI, indirect.refStructHash)]
      : []),
  ]);
}

export const describeLogotypes: Describer = (value) => {
  const logos = decode(LogotypeExtn, value);
  return [
    ...(logos.communityLogos ?? []).flatMap((info) => logoLines("Community logo", info)),
    ...logoLines("Issuer's logo", logos.issuerLogo),
    ...logoLines("Subject's logo", logos.subjectLogo),
    ...(logos.otherLogos ?? []).flatMap(({ logotypeType, info }) =>
      logoLines(OTHER_LOGOS.get(logotypeType) ?? logotypeType, info),
    ),
  ];
};
