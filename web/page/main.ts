/** The page's entry. */
import { byId } from "./dom.ts";
import { offerHardwareCheck } from "./hardware.ts";
import { listenForTables } from "./sources.ts";
import { Workbench } from "./workbench.ts";

/** Where `style.css` sets the result below the form. */
const narrow = matchMedia("(width < 56rem)");
const settings = byId<HTMLDetailsElement>("settings");
const workbench = new Workbench();

// On a phone the form starts folded, so that the example is on the first screen.
settings.open = !narrow.matches;
narrow.onchange = () => settings.open ||= !narrow.matches;

listenForTables((files, unsaved) => {
  settings.open = true;
  workbench.open(files, unsaved);
});
offerHardwareCheck(() => workbench.stop());
byId("example").onclick = () => workbench.showExample();
// Leaving a field clears its error, which would move the button from under a pressed pointer.
byId("fit").onmousedown = (event) => event.preventDefault();
byId("fit").onclick = () => byId("fit").focus();
byId("form").onsubmit = async (event) => {
  event.preventDefault();
  if (await workbench.fit()) byId(narrow.matches ? "result" : "top").scrollIntoView();
};
document.onkeydown = ({ key }) => {
  if (key === "Escape" && !document.querySelector("dialog[open]")) workbench.stop();
};
workbench.showExample();
