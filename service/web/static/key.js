// The API key: asked for when the service wants one, and kept until the tab closes.

import { h } from "./dom.js";

const ITEM = "darma-key";
let asking = null;

export const storedKey = () => sessionStorage.getItem(ITEM);

export function storeKey(key) {
  if (key) sessionStorage.setItem(ITEM, key);
  else sessionStorage.removeItem(ITEM);
  dispatchEvent(new Event("keychange"));
}

/** `refused` says why the last key was. Resolves to whether one was given. Requests that are refused together share one prompt. */
export function askForKey(refused) {
  asking ??= new Promise((resolve) => {
    const input = h("input", {
      type: "password",
      required: true,
      autocomplete: "off",
      pattern: "\\s*[!-~]+\\s*", // All that a header can carry.
      title: "A key has no spaces or accents.",
    });
    const dialog = h(
      "dialog",
      { "aria-labelledby": "key-title" },
      h(
        "form",
        { method: "dialog" },
        h("h2", { id: "key-title" }, "This service needs a key"),
        h(
          "p",
          "Its operator makes one with ",
          h("code", "darma keys create"),
          ". It is kept until you close this tab.",
        ),
        refused && h("p.refusal", { role: "alert" }, refused),
        h("label.field", h("span", "API key"), input),
        h(
          "div.actions",
          h("button.primary", { value: "use" }, "Use this key"),
          h("button", { formnovalidate: true }, "Cancel"),
        ),
      ),
    );
    dialog.addEventListener("close", () => {
      const given = dialog.returnValue === "use";
      storeKey(given ? input.value.trim() : null);
      dialog.remove();
      asking = null;
      resolve(given);
    });
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}
