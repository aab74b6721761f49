/** The dialog that checks the GPU and times each backend. */
import { Activity } from "./activity.ts";
import { Client } from "./client.ts";
import { byId, element, fill } from "./dom.ts";
import { tableView } from "./tables.ts";

/** `makeRoom` stops other work, which would spoil the timing. */
export function offerHardwareCheck(makeRoom: () => void): void {
  const client = new Client();
  const [dialog, findings] = [byId<HTMLDialogElement>("hardware"), byId("findings")];
  const activity = new Activity(byId("close-hardware"), () => client.stop());
  byId("close-hardware").onclick = () => dialog.close();
  dialog.onclose = () => client.stop();
  byId("check").onclick = () => {
    makeRoom();
    fill(findings);
    dialog.showModal();
    activity.run("looking for a GPU", async (onStage) => {
      const { summary, passed, tables } = await client.call("hardware", null, onStage);
      const verdict = element("p", { class: `verdict ${passed ? "good" : "bad"}` }, summary);
      fill(findings, verdict, ...tables.map(tableView));
      return "Done.";
    });
  };
}
