// The API's page. The description is fetched here, because it may need the key.

import { get } from "./api.js";
import { load } from "./components/states.js";
import { h } from "./dom.js";
import { storedKey } from "./key.js";

load(document.querySelector("main"), "Loading the API’s description", async () => {
  const spec = await get("/openapi.json");
  const domNode = h("div");
  const swagger = SwaggerUIBundle({
    spec,
    domNode,
    validatorUrl: null, // By default it sends the description to another host.
    defaultModelsExpandDepth: 0,
    onComplete: () => storedKey() && swagger.preauthorizeApiKey("key", storedKey()),
  });
  return domNode;
});
