const popups: Window[] = [];

function showPreview(): void {
  URL.createObjectURL(new Blob(["secret"]));
}

function showToast(): void {
  document.body.append(document.createElement("aside"));
}

function openHelp(): void {
  const popup = open("", "_blank")!;
  popups.push(popup);
  popup.close();
}

for (
  const [id, mistake] of Object.entries({ preview: showPreview, toast: showToast, help: openHelp })
) {
  const button = document.body.appendChild(Object.assign(document.createElement("button"), { id }));
  // A stack shows this name, which is made from data.
  button.onclick = Object.defineProperty(() => mistake(), "name", { value: `${id}Secret` });
}
