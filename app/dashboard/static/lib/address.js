// Where the user is: #view?grid=NAME&more. Every view can be bookmarked.

import { withQuery } from "./api.js";

export const address = (view, params) => withQuery(`#${view}`, params);

export function currentAddress() {
  const [view, ...query] = location.hash.slice(1).split("?");
  return { view: view || "forecast", params: Object.fromEntries(new URLSearchParams(query.join("?"))) };
}
