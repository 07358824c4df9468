// The map, with its scale. A thing is `{ layer, i }`.
class PlanMap {
  static EQUATOR_KM = 2 * Math.PI * 6371.0088;

  constructor(data, columns, canvas) {
    Object.assign(this, { data, canvas, picked: null, hovered: null, isDue: false });
    this.view = new View(data.extent);
    this.card = new Card(document.getElementById("tooltip"));
    this.backdrop = new Backdrop(data.backdrop, data.world, () => this.redraw());
    this.layers = data.layers.map(
      (layer) => new (layer.shape === "dot" ? Dots : Things)(layer, columns),
    );
    this.topFirst = this.layers.filter((layer) => layer instanceof Things).reverse();
    this.markers = this.topFirst.filter((layer) => !layer.isLine);
  }

  get station() {
    return this.picked?.layer.name === "stations"
      ? this.picked.layer.rows[this.picked.i]
      : undefined;
  }

  named(name) {
    return [...this.layers, ...this.backdrop.parts].find((layer) => layer.name === name);
  }

  resize(density = devicePixelRatio) {
    const { canvas, view } = this;
    if (!canvas.clientWidth) return;
    [view.width, view.height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [view.width * density, view.height * density];
    this.draw();
  }

  moved() {
    this.hovered = null;
    this.redraw();
  }

  redraw() {
    if (!this.isDue) requestAnimationFrame(() => this.draw());
    this.isDue = true;
  }

  draw() {
    const { canvas, view, picked, backdrop } = this;
    const context = canvas.getContext("2d");
    const density = canvas.width / view.width;
    context.setTransform(density, 0, 0, density, 0, 0);
    context.fillStyle = "#fbfcfd";
    context.fillRect(0, 0, view.width, view.height);
    const dots = this.layers.filter((layer) => layer instanceof Dots);
    for (const part of [backdrop.tiles, backdrop.roads, ...dots, backdrop.boundaries]) {
      if (part.isShown) part.draw(context, view, this.station);
    }
    for (const layer of [...this.topFirst].reverse()) {
      if (layer.isShown) layer.draw(context, view, this.station);
      if (layer === picked?.layer) layer.outline(context, view, picked.i);
    }
    const shown = this.markers.filter((layer) => layer.isShown);
    const most = this.data.mostLabels * Math.min(1, view.width / 700, view.height / 500);
    this.names = new Names(context, view, most);
    this.names.drawAll(shown, backdrop.places.isShown ? backdrop.places.all : []);
    this.showScale();
    this.showCard();
    this.isDue = false;
  }

  // On the earth, it is true at the middle of what is in sight.
  get kmPerUnit() {
    if (!this.data.world) return this.data.kmPerUnit;
    const [, top, unit] = this.data.world;
    return (unit * PlanMap.EQUATOR_KM) / Math.cosh(2 * Math.PI * (0.5 - top + unit * this.view.y));
  }

  showScale() {
    if (!this.kmPerUnit) return;
    const kmPerPixel = this.kmPerUnit / this.view.scale;
    const power = 10 ** Math.floor(Math.log10(140 * kmPerPixel));
    const km = power * [5, 2, 1].find((step) => step * power <= 140.001 * kmPerPixel);
    const length =
      km < 1 ? `${(km * 1000).toLocaleString("en")} m` : `${km.toLocaleString("en")} km`;
    const scale = document.getElementById("scale");
    scale.textContent = (this.data.world ? "" : "about ") + length;
    scale.style.width = `${km / kmPerPixel}px`;
    scale.hidden = false;
  }

  showCard() {
    this.card.show(this.hovered ?? this.picked, this.view);
  }

  thingAt(point, reach) {
    for (const layer of this.topFirst) {
      const i = layer.isShown ? layer.find(point, this.view, reach) : -1;
      if (i >= 0) return { layer, i };
    }
    return null;
  }

  hover(point) {
    const thing = point && this.thingAt(point, 3);
    const isPicked = thing?.layer === this.picked?.layer && thing?.i === this.picked?.i;
    this.hovered = thing && !isPicked ? { ...thing, point } : null;
    this.canvas.style.cursor = thing ? "pointer" : "";
    this.showCard();
  }

  pick(thing) {
    this.picked = thing;
    this.moved();
    this.showCard();
    this.card.bringIntoSight();
  }

  pickAt(point, reach) {
    this.pick(this.thingAt(point, reach));
  }

  // Pick a thing and bring it into sight, with the households that it serves.
  visit(layer, i) {
    this.pick({ layer, i });
    const dots = this.layers.find((other) => other instanceof Dots);
    const catchment = dots && this.station !== undefined ? dots.around(this.station) : [];
    const crowd = Math.max(...this.markers.map((other) => other.at.length));
    const most = Math.max(1, Math.sqrt(crowd) / (dots ? 2 : 8));
    this.view.show([...layer.at[i], ...catchment], most);
    if (this.view.zoom === 1) this.view.showAll();
  }

  step(by) {
    const layer =
      this.markers.find((other) => other.name === "stations" && other.at.length) ?? this.markers[0];
    const from = this.picked?.layer === layer ? this.picked.i : Math.min(-by, 0);
    this.visit(layer, (from + by + layer.at.length) % layer.at.length);
  }

  // The thing whose name or id fits best. Of equals, the one on top.
  search(text) {
    let [best, closest] = [null, Column.NO_MATCH];
    for (const layer of this.topFirst) {
      for (const column of [layer.names, layer.ids].filter(Boolean)) {
        const fits = column.fits(text);
        layer.rows.forEach((row, i) => {
          const fit = fits[column.places[row]];
          if (fit < closest) [best, closest] = [{ layer, i }, fit];
        });
      }
    }
    return best;
  }
}
