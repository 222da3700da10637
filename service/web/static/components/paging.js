// A list that the API gives a page at a time.

import { get } from "../api.js";
import { h } from "../dom.js";
import { load } from "./states.js";

/** `render(items)` for each page, with buttons that turn them. `noun` names the items. */
export function paged(noun, path, { query, signal, limit = 25, place = h("div") }, render) {
  const show = (cursors, turned) =>
    load(place, `Loading the ${noun}`, async () => {
      const page = await get(path, { query: { ...query, limit, cursor: cursors.at(-1) }, signal });
      const turn = (label, to) => h("button", { type: "button", onclick: () => show(to, true) }, `${label} ${noun}`);
      const content = h(
        "div.page",
        { tabindex: -1 },
        await render(page.items),
        (cursors.length > 0 || page.next_cursor) &&
          h(
            "div.actions",
            cursors.length > 0 && turn("Previous", cursors.slice(0, -1)),
            page.next_cursor && turn("Next", [...cursors, page.next_cursor]),
            h("span.note", `Page ${cursors.length + 1}`),
          ),
      );
      if (turned) setTimeout(() => content.focus()); // The button that had the focus is gone.
      return content;
    });
  return show([], false);
}
