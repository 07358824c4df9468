// The names on one drawing of the map. None hides another, or a station.
class Names {
  static LONGEST = 28;
  static STYLES = {
    station: { font: "600 12px", colour: INK, apart: 1 },
    marker: { font: "11px", colour: "#55616e", apart: 1 },
    place: { font: "italic 12px", colour: "#3d4955", apart: 9 },
    area: { font: "italic 600 12px", colour: "#5d5470", apart: 9 },
  };

  // A layer's names are shown if it has no more than `most` things in sight.
  constructor(context, view, most) {
    Object.assign(this, { context, view, most, texts: [], discs: [] });
    // The scale and the buttons lie in the lower corners.
    this.drawn = [box(0, view.height, 150, 34), box(view.width, view.height, 135, 44)];
  }

  drawAll(layers, places) {
    const inSight = new Map(layers.map((layer) => [layer, this.inSight(layer)]));
    const stations = layers.find((layer) => layer.name === "stations");
    const seen = inSight.get(stations) ?? [];
    const isCrowded = seen.length > this.most;
    // In a crowd there is no free room, so a name may cover the smaller stations.
    this.discs = seen.slice(0, 2 * this.most).map(({ x, y, size }) => box(x, y, size, size));
    const drawStations = () => this.drawSome(seen, "station", this.most / (isCrowded ? 3 : 1));
    if (!isCrowded) drawStations();
    this.drawPlaces(places, isCrowded);
    if (isCrowded && stations.ids) drawStations();
    for (const [layer, things] of inSight) {
      const isWanted = layer.name === "depots" || (!isCrowded && layer.name !== "unserved");
      if (layer !== stations && isWanted && things.length <= this.most)
        this.drawSome(things, "marker", this.most);
    }
  }

  inSight(layer) {
    const transform = this.view.transform;
    return layer.at.flatMap((_, i) => {
      const { points, size } = layer.place(i, this.view, transform);
      const [x, y] = points[0];
      return this.view.holds(points[0]) ? [{ name: layer.label(i), x, y, size }] : [];
    });
  }

  drawSome(things, style, most) {
    let count = 0;
    for (const thing of things) if (count < most && this.draw(thing, style)) count++;
  }

  drawPlaces(places, isCrowded) {
    const { context, view } = this;
    const transform = view.transform;
    let count = 0;
    for (const [name, east, north, kind] of places) {
      const [[x, y]] = view.onScreen([east, north], transform);
      if (count >= this.most) break;
      if (!view.holds([x, y])) continue;
      const isArea = kind === "area";
      const place = { name, x, y, size: 3, isArea, mayCover: isCrowded };
      if (!this.draw(place, isArea ? "area" : "place")) continue;
      count++;
      if (kind === "point") context.fillRect(x - 1.5, y - 1.5, 3, 3);
    }
  }

  // On the first side that has room. Says whether there was one.
  draw({ name, x, y, size, isArea, mayCover }, style) {
    const { context, view } = this;
    if (style !== "station" && this.texts.includes(name)) return false;
    const { font, colour, apart } = Names.STYLES[style];
    const text = name.length > Names.LONGEST ? `${name.slice(0, Names.LONGEST - 1)}…` : name;
    context.font = `${font} system-ui, sans-serif`;
    const half = context.measureText(text).width / 2;
    const [across, up] = [size + 3 + half, size + 8];
    const sides = isArea
      ? [[0, 0], [0, -14], [0, 14], [0, -28], [0, 28]]
      : [[across, 0], [-across, 0], [0, -up], [0, up]];
    const spots = sides.map(([right, down]) => [x + right, y + down]).filter((spot) => {
      const { left, right, top, bottom } = box(...spot, half, 6);
      const wide = box(...spot, half + apart, 6 + apart);
      const isInside = view.holds([left, top]) && view.holds([right, bottom]);
      return isInside && !this.drawn.some((other) => overlap(wide, other));
    });
    const isClear = (spot) => !this.discs.some((disc) => overlap(box(...spot, half, 6), disc));
    const spot = spots.find(isClear) ?? (mayCover ? spots[0] : undefined);
    if (!spot) return false;
    this.drawn.push(box(...spot, half, 6));
    this.texts.push(name);
    Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    Object.assign(context, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3.5 });
    context.strokeText(text, ...spot);
    context.fillText(text, ...spot);
    return true;
  }
}

function box(x, y, across, up) {
  return { left: x - across, right: x + across, top: y - up, bottom: y + up };
}

function overlap(one, other) {
  return (
    one.left < other.right &&
    other.left < one.right &&
    one.top < other.bottom &&
    other.top < one.bottom
  );
}
