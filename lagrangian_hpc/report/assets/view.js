// Which part of the map is in sight. The map's y runs up, and the screen's down.
class View {
  static MOST_ZOOM = 2000;
  static ROOM_FOR_BUTTONS = 120;

  constructor(extent) {
    this.extent = extent;
    this.width = this.height = 1;
    this.margin = View.ROOM_FOR_BUTTONS;
    this.showAll();
  }

  // Pixels to a unit of the map.
  get scale() {
    const [across, up] = this.extent.map((side) => side || 1e5);
    // The margins leave room for names at the sides, and for the scale and buttons below.
    const [width, height] = [
      this.width - Math.min(90, this.width / 6),
      Math.max(this.height - this.margin, 1),
    ];
    return this.zoom * Math.min(width / across, height / up);
  }

  // Markers grow a little as the map does, and are smaller on a small screen.
  get growth() {
    return Math.min(this.zoom ** 0.3, 2) * this.shrinkage;
  }

  get shrinkage() {
    return Math.min(1, 0.4 + Math.min(this.width, 1.1 * this.height) / 1200);
  }

  // The map's point (x, y) is drawn at (left + scale * x, top - scale * y).
  get transform() {
    const scale = this.scale;
    return { scale, left: this.width / 2 - scale * this.x, top: this.height / 2 + scale * this.y };
  }

  // A flat list of the map's coordinates, as points on the screen.
  onScreen(at, { scale, left, top } = this.transform) {
    const points = [];
    for (let i = 0; i < at.length; i += 2)
      points.push([left + scale * at[i], top - scale * at[i + 1]]);
    return points;
  }

  holds([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  showAll() {
    this.zoom = 1;
    [this.x, this.y] = this.extent.map((side) => side / 2);
  }

  // Centre on these coordinates, and zoom as far as holds them, up to `most`.
  show(at, most) {
    const [xs, ys] = [0, 1].map((axis) => at.filter((_, i) => i % 2 === axis));
    const span = (values) => [Math.min(...values), Math.max(...values)];
    const [[west, east], [south, north]] = [span(xs), span(ys)];
    [this.x, this.y, this.zoom] = [(west + east) / 2, (south + north) / 2, 1];
    const fit = Math.min(this.width / (east - west), this.height / (north - south)) / this.scale;
    this.zoom = clamp(0.7 * fit, 1, most);
  }

  pan(right, down) {
    this.x = clamp(this.x - right / this.scale, 0, this.extent[0]);
    this.y = clamp(this.y + down / this.scale, 0, this.extent[1]);
  }

  // What lies under the screen's point (x, y) stays there.
  zoomBy(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const before = this.zoom;
    this.zoom = clamp(before * factor, 0.5, View.MOST_ZOOM);
    const shift = 1 - this.zoom / before;
    this.pan(shift * (x - this.width / 2), shift * (y - this.height / 2));
  }
}

function clamp(value, least, most) {
  return Math.max(least, Math.min(value, most));
}
