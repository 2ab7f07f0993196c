/** Which certificates a principal may know of: those in the places that it may read. */
import {
  issuedInReach,
  may,
  type Reach,
  visibleAuthorities,
  visibleKeystores,
} from "../access/authorize";
import type { Principal } from "../access/principal";
import type { Prisma } from "../base/database/generated/sqlite/client";

type Filter = Prisma.CertificateWhereInput;

/** Which places count. An undefined filter is all of them. */
export interface PlaceFilters extends Reach {
  readonly servers: boolean;
  /** Narrows what those authorities issued. */
  readonly issued?: Prisma.IssuedCertificateWhereInput;
}

export const ALL_PLACES: PlaceFilters = {
  keystores: undefined,
  authorities: undefined,
  servers: true,
};

export function visiblePlaces(principal: Principal): PlaceFilters {
  return {
    keystores: visibleKeystores(principal),
    authorities: visibleAuthorities(principal),
    servers: may(principal, "server.read"),
    issued: issuedInReach(principal, "authority.read"),
  };
}

/** Held in a keystore, issued and still current, presented by a watched server, or an authority's own. */
export function inUse({ keystores, authorities, servers, issued }: PlaceFilters): Filter {
  return {
    OR: [
      { entries: { some: { keystore: keystores } } },
      {
        issued: { some: { revokedAt: null, renewedById: null, authority: authorities, ...issued } },
      },
      { chains: { some: { entry: keystores && { keystore: keystores } } } },
      ...(servers ? [{ servers: { some: {} } }] : []),
      { authorities: { some: { retired: false, ...authorities } } },
    ],
  };
}

export function certificatesInUseFor(principal: Principal): Filter {
  return { idle: false, ...inUse(visiblePlaces(principal)) };
}

/** Every query that can show a certificate includes this or `certificatesInUseFor`. */
export function certificatesKnownTo(principal: Principal): Filter {
  const { keystores, authorities, servers, issued } = visiblePlaces(principal);
  return {
    OR: [
      { entries: { some: { keystore: keystores } } },
      { issued: { some: { ...issued } } },
      { chains: { some: { entry: keystores && { keystore: keystores } } } },
      ...(servers ? [{ sightings: { some: {} } }] : []),
      { authorities: { some: { ...authorities } } },
    ],
  };
}
