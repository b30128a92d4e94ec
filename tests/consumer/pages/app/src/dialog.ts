interface Size {
  width: number;
}

export class Dialog {
  readonly element = document.createElement("section");

  constructor(leaks: boolean) {
    const onResize = () => this.resize({ width: innerWidth });
    addEventListener("resize", onResize);
    this.element.dataset.token = "secret";
    this.element.innerHTML = '<p>secret</p><button id="close">Close</button>';
    this.element.querySelector("button")!.addEventListener("click", () => {
      this.element.remove();
      if (!leaks) removeEventListener("resize", onResize);
    });
    document.body.append(this.element);
  }

  resize({ width }: Size): void {
    this.element.style.width = `${width / 2}px`;
  }
}
