// Households, grouped by station. They are too many for a canvas's paths, so they go in as pixels.
class Dots {
  static MOST_DRAWN_ROUND = 8000;

  constructor(data) {
    Object.assign(this, data);
    this.points = unpack(this.packed);
    this.starts = [0];
    for (const count of this.counts) this.starts.push(this.starts.at(-1) + 2 * count);
    this.isShown = true;
  }

  // The corners of a station's catchment.
  around(station) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (let i = this.starts[station]; i < this.starts[station + 1]; i++) {
      box[i % 2] = Math.min(box[i % 2], this.points[i]);
      box[2 + (i % 2)] = Math.max(box[2 + (i % 2)], this.points[i]);
    }
    return this.counts[station] ? box : [];
  }

  // Calls `visit(x, y)` for each of a station's dots that is in sight.
  each(station, view, visit) {
    const { scale, left, top } = view.transform;
    const { points } = this;
    for (let i = this.starts[station]; i < this.starts[station + 1]; i += 2) {
      const x = left + scale * points[i];
      const y = top - scale * points[i + 1];
      if (x >= 0 && y >= 0 && x < view.width && y < view.height) visit(x, y);
    }
  }

  draw(context, view, picked) {
    const radius = Math.min(this.size * Math.sqrt(view.zoom) * view.shrinkage, 3.5);
    const opacity = picked === undefined ? 1 : 0.4;
    let seen = 0;
    this.counts.forEach((_, station) => this.each(station, view, () => seen++));
    if (seen > Dots.MOST_DRAWN_ROUND) {
      this.drawPixels(context, view, radius, opacity);
    } else {
      context.globalAlpha = opacity;
      this.colour.forEach((shade, station) =>
        this.drawRound(context, view, station, radius, this.palette[shade]),
      );
      context.globalAlpha = 1;
    }
    if (picked !== undefined) this.drawRound(context, view, picked, Math.max(radius, 1), "#132c63");
  }

  drawRound(context, view, station, radius, colour) {
    context.fillStyle = colour;
    this.each(station, view, (x, y) => {
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
    });
  }

  drawPixels(context, view, radius, opacity) {
    const { width, height } = context.canvas;
    const image = context.createImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    const density = width / view.width;
    const side = Math.max(1, Math.round(1.7 * radius * density));
    this.colour.forEach((shade, station) => {
      const channels = this.palette[shade].match(/\w\w/g).map((hex) => parseInt(hex, 16));
      const [pixel] = new Uint32Array(Uint8Array.of(...channels, 255 * opacity).buffer);
      this.each(station, view, (x, y) => {
        const left = clamp(Math.round(x * density - side / 2), 0, width - side);
        const top = clamp(Math.round(y * density - side / 2), 0, height - side);
        for (let row = top; row < top + side; row++) {
          for (let column = left; column < left + side; column++)
            pixels[row * width + column] = pixel;
        }
      });
    });
    // By way of a second canvas, as the pixels would replace what lies under them.
    this.sheet = Object.assign(this.sheet ?? element("canvas"), { width, height });
    this.sheet.getContext("2d").putImageData(image, 0, 0);
    context.drawImage(this.sheet, 0, 0, view.width, view.height);
  }
}
