// Markers and lines: drawing them, and finding the one under the pointer.
const INK = "#1c2733";
const PICKED = "#d9620f";

class Things {
  constructor(data, columns) {
    Object.assign(this, data);
    this.names = columns[data.labels];
    this.ids = columns[data.ids];
    this.details = data.details.map(([heading, column]) => [heading, columns[column]]);
    let end = 0;
    this.at = data.lengths.map((length) =>
      data.places
        .slice(end, (end += length))
        .flatMap((place) => [data.points[2 * place], data.points[2 * place + 1]]),
    );
    this.isLine = ["line", "arrow", "route"].includes(this.shape);
    this.isShown = this.shape !== "route";
  }

  label(i) {
    return this.names.text(this.rows[i]);
  }

  // Where thing `i` is on the screen, and its radius or width.
  place(i, view, transform = view.transform) {
    const points = view.onScreen(this.at[i], transform);
    const size = this.size[i] * view.growth;
    if (this.shape !== "arrow") return { points, size };
    const [[x0, y0], [x1, y1]] = points;
    const aside = (size / 2 + 0.3) / (Math.hypot(x1 - x0, y1 - y0) || 1);
    return { points: points.map(([x, y]) => [x - aside * (y1 - y0), y + aside * (x1 - x0)]), size };
  }

  trace(context, { points, size }) {
    const [x, y] = points[0];
    context.beginPath();
    if (this.isLine) points.forEach((point) => context.lineTo(...point));
    else if (this.shape === "square") context.rect(x - size, y - size, 2 * size, 2 * size);
    else context.arc(x, y, size, 0, 2 * Math.PI);
  }

  // `station` is the row of the picked station, if there is one.
  draw(context, view, station) {
    const served = this.served[station] && new Set(this.served[station]);
    const transform = view.transform;
    context.lineCap = context.lineJoin = "round";
    this.at.forEach((_, i) => {
      const place = this.place(i, view, transform);
      const colour = this.palette[this.colour[i]];
      context.globalAlpha = served && !served.has(this.rows[i]) ? 0.25 : 1;
      context.lineWidth = this.isLine ? place.size : Math.min(place.size / 3.5, 1);
      context.strokeStyle = this.isLine ? colour : INK;
      context.fillStyle = colour;
      this.trace(context, place);
      if (!this.isLine) context.fill();
      context.stroke();
    });
    context.globalAlpha = 1;
  }

  outline(context, view, i) {
    const { points, size } = this.place(i, view);
    context.strokeStyle = this.isLine ? PICKED : INK;
    context.lineWidth = this.isLine ? size + 2 : 2.5;
    this.trace(context, { points, size: size + 4 });
    context.stroke();
  }

  // The nearest thing within `reach` pixels of a point, or -1.
  find(point, view, reach) {
    const transform = view.transform;
    let [nearest, least] = [-1, Infinity];
    this.at.forEach((_, i) => {
      const { points, size } = this.place(i, view, transform);
      const distance = distanceToSegment(point, points[0], points.at(-1));
      const isNear = distance <= reach + (this.isLine ? size / 2 : size);
      if (isNear && distance <= least) [nearest, least] = [i, distance];
    });
    return nearest;
  }
}

function distanceToSegment([x, y], [x0, y0], [x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x - x0 - along * dx, y - y0 - along * dy);
}
