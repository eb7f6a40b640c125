// Asking for an API key.

import { ApiError, json, storedKey, storeKey } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { field, form, input, tick } from "../ui/forms.js";
import { card, notice } from "../ui/parts.js";

export function keyPrompt(unlocked) {
  async function submit(data) {
    const key = data.get("key").trim();
    if (!/^[ -~]+$/.test(key)) {
      throw new ApiError(
        401,
        "That is not a key",
        "A key has only plain letters, digits and signs. Paste it again.",
      );
    }
    await json("v1/me", { key });
    storeKey(key, data.has("lasting"));
    await unlocked();
  }

  const prompt = form(
    "Continue",
    submit,
    storedKey() && notice("warning", null, "The key that you were using is no longer accepted."),
    field("API key", input("key", { type: "password", required: true })),
    tick("Remember it on this device", { name: "lasting" }),
  );
  const hint = "Ask an administrator for one, or give the service's NODALCAST_ADMIN_KEY.";
  return h("div.narrow", card("This service needs a key", hint, prompt));
}
