/** The variables that a framework builds into its output. Turborepo counts them without being told. */
import { object } from "../../workspace/json.ts";
import type { Member } from "../../workspace/member.ts";

const NITRO = "NITRO_* SERVER_* AWS_APP_ID INPUT_AZURE_STATIC_WEB_APPS_API_TOKEN CLEAVR CF_PAGES " +
  "FIREBASE_APP_HOSTING NETLIFY STORMKIT NOW_BUILDER ZEABUR RENDER";

/** The packages that tell a framework, and its variables. */
const FRAMEWORKS: readonly (readonly [RegExp, string])[] = [
  [/^astro$/, "PUBLIC_*"],
  [/^(next|blitz)$/, "NEXT_PUBLIC_* NEXT_DEPLOYMENT_ID"],
  [/^react-(scripts|dev-utils)$/, "REACT_APP_*"],
  [/^expo$/, "EXPO_PUBLIC_*"],
  [/^gatsby$/, "GATSBY_*"],
  [/^nitro(pack)?(-nightly)?$/, NITRO],
  [/^nuxt3?(-edge)?$/, `NUXT_* ${NITRO} LAUNCH_EDITOR`],
  [/^@redwoodjs\/core$/, "REDWOOD_ENV_*"],
  [/^@remix-run\/(dev|react|serve)$/, "REMIX_*"],
  [/^(@sanity\/cli|sanity)$/, "SANITY_STUDIO_*"],
  [/^@sveltejs\/kit$/, "VITE_* PUBLIC_*"],
  [/^(vite|solid-start)$/, "VITE_*"],
  [/^@vue\/cli-service$/, "VUE_APP_* LAUNCH_EDITOR"],
];

export function frameworkVariables(members: readonly Member[]): string[] {
  const packages = members.flatMap(({ npm }) =>
    [npm.dependencies, npm.devDependencies, npm.optionalDependencies, npm.peerDependencies]
      .flatMap((table) => Object.keys(object(table)))
  );
  return FRAMEWORKS.filter(([test]) => packages.some((name) => test.test(name))).flatMap(([, names]) =>
    names.split(" ")
  );
}
