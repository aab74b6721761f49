/** The ways in for a table: the file picker, a drop, and a paste. */
import { byId } from "./dom.ts";

const pasted = (text: string): File => new File([text], "pasted.txt");

/** `onTable` is told whether the table exists only in this page. */
export function listenForTables(onTable: (files: File[], unsaved: boolean) => void): void {
  const picker = byId<HTMLInputElement>("picker");
  byId("open").onclick = () => picker.click();
  picker.onchange = () => {
    if (picker.files!.length > 0) onTable([...picker.files!], false);
    // Otherwise the same file, once edited, could not be opened again.
    picker.value = "";
  };

  const hasFiles = (event: DragEvent): boolean => event.dataTransfer!.types.includes("Files");
  const highlight = (on: boolean): boolean => document.body.classList.toggle("dropping", on);
  document.ondragover = (event) => {
    if (highlight(hasFiles(event))) event.preventDefault();
  };
  document.ondragleave = ({ relatedTarget }) => {
    if (!relatedTarget) highlight(false);
  };
  document.ondrop = (event) => {
    highlight(false);
    if (!hasFiles(event)) return;
    event.preventDefault();
    onTable([...event.dataTransfer!.files], false);
  };

  document.addEventListener("paste", ({ target, clipboardData }) => {
    if ((target as Element).matches("input[type=text], textarea")) return;
    // A spreadsheet offers a picture of the cells as well as their text.
    const text = clipboardData!.getData("text/plain");
    if (text.trim().includes("\n")) onTable([pasted(text)], true);
    else if (clipboardData!.files.length > 0) onTable([...clipboardData!.files], false);
  });

  const [dialog, box] = [byId<HTMLDialogElement>("paste"), byId<HTMLTextAreaElement>("pasted")];
  byId("open-paste").onclick = () => dialog.showModal();
  byId("cancel-paste").onclick = () => dialog.close();
  byId("use-paste").onclick = () => {
    dialog.close();
    onTable([pasted(box.value)], true);
  };
}
