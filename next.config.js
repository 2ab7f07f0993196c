/** @type {import("next").NextConfig} */
export default {
  poweredByHeader: false,
  // Compressing a page that holds both a secret and text from the address bar would leak the secret.
  compress: false,
  images: { unoptimized: true },
  // `npm run check` does this, so `npm start` need not wait for it.
  typescript: { ignoreBuildErrors: true },
  experimental: {
    authInterrupts: true,
    // A page loads when it is first asked for, which spares time at every start, and memory.
    preloadEntriesOnStart: false,
    serverActions: { bodySizeLimit: "48mb" },
    // Nothing reads them, and they take a part of every build.
    turbopackSourceMaps: false,
  },
};
