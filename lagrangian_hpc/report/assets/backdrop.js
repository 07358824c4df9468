// Boundaries, roads, place names and tiles. Each is a part that the legend can turn off.
class Backdrop {
  constructor(data, world, redraw) {
    this.boundaries = new Outlines("boundaries", data.boundaries, "#7d7391", 1);
    this.roads = new Outlines("streets", data.roads, "#ccd2d9", 1);
    this.places = { name: "places", all: data.places, isShown: true };
    this.tiles = new Tiles(data.tiles, world, redraw);
    this.parts = [this.boundaries, this.roads, this.places, this.tiles];
  }
}

class Outlines {
  constructor(name, packed, colour, width) {
    Object.assign(this, { name, colour, width, points: unpack(packed), isShown: true });
  }

  // Points within a pixel of the last are passed over, and so are stretches out of sight.
  draw(context, view) {
    const { scale, left, top } = view.transform;
    const { points } = this;
    const beyond = (x, y) => (x < 0) | ((x > view.width) << 1) | ((y < 0) << 2) | ((y > view.height) << 3);
    let [fromX, fromY, isDown] = [NaN, NaN, false];
    context.beginPath();
    for (let i = 0; i < points.length; i += 2) {
      const [x, y] = [left + scale * points[i], top - scale * points[i + 1]];
      const isLast = Number.isNaN(points[i + 2]);
      if (Math.abs(x - fromX) + Math.abs(y - fromY) < 1 && !isLast) continue;
      const isSeen = !Number.isNaN(x + fromX) && !(beyond(x, y) & beyond(fromX, fromY));
      if (isSeen && !isDown) context.moveTo(fromX, fromY);
      if (isSeen) context.lineTo(x, y);
      [fromX, fromY, isDown] = [x, y, isSeen];
    }
    Object.assign(context, { strokeStyle: this.colour, lineWidth: this.width, lineJoin: "round" });
    context.stroke();
  }
}

// A street map. `world` is where the map's corner is on a world of side 1, and a unit's size there.
class Tiles {
  static DEEPEST = 19;

  constructor(address, world, redraw) {
    Object.assign(this, { name: "tiles", address, world, redraw, images: new Map() });
    this.isShown = Boolean(address && world);
  }

  // Tiles of other levels that have come already fill the gaps.
  draw(context, view) {
    const [west, south, unit] = this.world;
    const { scale, left, top } = view.transform;
    const side = scale / unit;
    const level = clamp(Math.round(Math.log2(side / 256)), 0, Tiles.DEEPEST);
    const [x0, y0] = [left - west * side, top - south * side];
    for (const z of [level - 3, level - 2, level - 1, level + 1, level].filter((z) => z >= 0)) {
      const [count, size] = [2 ** z, side / 2 ** z];
      const rows = Math.min(count, (view.height - y0) / size);
      for (let x = Math.floor(-x0 / size); x < (view.width - x0) / size; x++) {
        for (let y = Math.max(0, Math.floor(-y0 / size)); y < rows; y++) {
          const image = this.image(z, ((x % count) + count) % count, y, z === level);
          if (image?.complete && image.naturalWidth)
            context.drawImage(image, x0 + x * size, y0 + y * size, size + 0.5, size + 0.5);
        }
      }
    }
  }

  image(z, x, y, mayAsk) {
    const src = this.address.replace(/\{([zxy])\}/g, (_, axis) => ({ z, x, y })[axis]);
    if (mayAsk && !this.images.has(src))
      this.images.set(src, Object.assign(new Image(), { onload: this.redraw, src }));
    return this.images.get(src);
  }
}
