import { Dialog } from "./dialog.ts";
import "./mistakes.ts";

document.querySelector("#open")!.addEventListener("click", () => {
  const dialog = new Dialog(location.search === "?leaking");
  Object.assign(globalThis, { lastDialog: new WeakRef(dialog.element) });
  history.pushState(null, "", `/dialog/${Date.now()}${location.search}`);
});
