// Draws a grid of coloured points as a lit, solid surface. It needs no GPU, which a ward's
// computers and remote desktops often lack.

const LIGHT = [-0.35, 0.45, 0.82]; // from above the viewer's left shoulder
const AMBIENT = 0.38;

// A view from `tilt` radians off the vertical, after `turn` radians about it. Gives a function
// from a point to [x, y, nearness] in pixels.
export function projection({ turn, tilt, centre, pixelsPerMm, width, height }) {
  const [sinTurn, cosTurn] = [Math.sin(turn), Math.cos(turn)];
  const [sinTilt, cosTilt] = [Math.sin(tilt), Math.cos(tilt)];
  return (point) => {
    const [x, y, z] = point.map((value, axis) => (value - centre[axis]) * pixelsPerMm);
    const away = x * sinTurn + y * cosTurn;
    return [
      width / 2 + x * cosTurn - y * sinTurn,
      height / 2 - away * cosTilt - z * sinTilt,
      z * cosTilt - away * sinTilt,
    ];
  };
}

export class Raster {
  constructor(width, height) {
    this.image = new ImageData(width, height);
    this.nearness = new Float32Array(width * height);
  }

  // `places` holds a projected point or null for each node, row by row, and `tints` its RGB.
  draw(places, tints, columns) {
    this.image.data.fill(0);
    this.nearness.fill(-Infinity);
    const corners = places.map((place, index) => {
      if (!place) return null;
      const light = brightness(places, index, columns);
      const [red, green, blue] = tints[index].map((value) => value * light);
      return { x: place[0], y: place[1], z: place[2], red, green, blue };
    });
    for (let index = 0; index < corners.length - columns; index++) {
      if ((index + 1) % columns === 0) continue;
      const [right, below] = [corners[index + 1], corners[index + columns]];
      this.#fill(corners[index], right, below);
      this.#fill(right, corners[index + columns + 1], below);
    }
  }

  // Whether the surface lies more than `margin` in front of a projected point.
  hides([x, y, z], margin) {
    return this.nearness[Math.round(y) * this.image.width + Math.round(x)] > z + margin;
  }

  #fill(a, b, c) {
    if (!a || !b || !c) return;
    const { nearness } = this;
    const { data, width, height } = this.image;
    const area = (b.x - a.x) * (c.y - a.y) - (c.x - a.x) * (b.y - a.y);
    const left = Math.max(Math.ceil(Math.min(a.x, b.x, c.x)), 0);
    const right = Math.min(Math.max(a.x, b.x, c.x), width - 1);
    const bottom = Math.min(Math.max(a.y, b.y, c.y), height - 1);
    for (let y = Math.max(Math.ceil(Math.min(a.y, b.y, c.y)), 0); y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const ofB = ((x - a.x) * (c.y - a.y) - (c.x - a.x) * (y - a.y)) / area;
        const ofC = ((b.x - a.x) * (y - a.y) - (x - a.x) * (b.y - a.y)) / area;
        const ofA = 1 - ofB - ofC;
        const z = ofA * a.z + ofB * b.z + ofC * c.z;
        const pixel = y * width + x;
        if (!(ofA >= -1e-6 && ofB >= 0 && ofC >= 0 && z > nearness[pixel])) continue;
        nearness[pixel] = z;
        data[4 * pixel] = ofA * a.red + ofB * b.red + ofC * c.red;
        data[4 * pixel + 1] = ofA * a.green + ofB * b.green + ofC * c.green;
        data[4 * pixel + 2] = ofA * a.blue + ofB * b.blue + ofC * c.blue;
        data[4 * pixel + 3] = 255;
      }
    }
  }
}

function brightness(places, index, columns) {
  const column = index % columns;
  const across = (before, after) => {
    const [from, to] = [places[before] ?? places[index], places[after] ?? places[index]];
    return [to[0] - from[0], from[1] - to[1], to[2] - from[2]];
  };
  const u = across(column ? index - 1 : index, column < columns - 1 ? index + 1 : index);
  const v = across(index + columns, index - columns);
  const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  const facing = normal[0] * LIGHT[0] + normal[1] * LIGHT[1] + normal[2] * LIGHT[2];
  return AMBIENT + (1 - AMBIENT) * Math.max(0, facing / Math.hypot(...normal) || 0);
}
