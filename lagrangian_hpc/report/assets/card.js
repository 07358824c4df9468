// The details of a thing. A narrow screen's style puts them under the map, and not on it.
class Card {
  constructor(box) {
    this.box = box;
  }

  // Beside the pointer. For a picked thing, in the upper corner that is farther from it.
  show(thing, view) {
    const { box } = this;
    box.hidden = !thing;
    if (!thing) return;
    const { layer, i, point } = thing;
    const list = element("dl");
    for (const [heading, column] of layer.details) {
      const text = column.text(layer.rows[i]);
      if (!text) continue;
      const pair = element("div");
      pair.append(element("dt", heading), element("dd", text));
      list.append(pair);
    }
    box.replaceChildren(element("strong", layer.label(i)), element("span", layer.noun), list);
    const beside = (at, size, room) =>
      clamp(at + 14 + size > room ? at - 14 - size : at + 14, 0, room - size);
    const { points, size } = layer.place(i, view);
    const isInTheWay = points[0][0] - size < box.offsetWidth + 20;
    const corner = isInTheWay ? view.width - box.offsetWidth - 8 : 8;
    box.style.left = `${point ? beside(point[0], box.offsetWidth, view.width) : corner}px`;
    box.style.top = `${point ? beside(point[1], box.offsetHeight, view.height) : 8}px`;
  }

  bringIntoSight() {
    if (!this.box.hidden && getComputedStyle(this.box).position === "static")
      this.box.parentElement.scrollIntoView({ block: "nearest" });
  }
}
