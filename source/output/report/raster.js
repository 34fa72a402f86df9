// A z-buffer on a plain canvas, which needs no graphics card. Rasterising notes what each pixel sees; painting then
// colours that with any field, so a change of map or frame costs no new geometry.

// The points, centred and in units of the radius around them, and the pieces with a normal at each corner.
class Geometry {
  constructor(scene) {
    this.size = scene.upper.map((upper, d) => upper - scene.lower[d]);
    this.centre = scene.upper.map((upper, d) => (upper + scene.lower[d]) / 2);
    this.radius = Math.hypot(...this.size) / 2;
    this.points = Float32Array.from(decode(scene.points, Uint16Array),
                                    (level, k) => ((level / 65534 - 0.5) * this.size[k % 3]) / this.radius);
    this.corners = decode(scene.corners, Uint16Array);
    this.scars = decode(scene.scars, Uint8Array);
    this.network = scene.network ?? [0, 0];
    this.normals = this.cornerNormals();
  }

  isNetwork(piece) { return piece >= this.network[0] && piece < this.network[1]; }

  // The direction in which a chamber is open, if this is one: seen from the centre, it has two walls in most
  // directions, and fewer in that one.
  opening() {
    const { points, corners } = this, mean = [0, 0, 0];
    let total = 0;
    for (let first = 0; first < corners.length; first += 3) {
      const [a, b, c] = [0, 1, 2].map(k => points.subarray(3 * corners[first + k], 3 * corners[first + k] + 3));
      const middle = [0, 1, 2].map(d => (a[d] + b[d] + c[d]) / 3), distance = Math.sqrt(dot(middle, middle)) + 1e-3;
      const solidAngle = Math.abs(dot(a, cross(b, c))) / (2 * distance ** 3);
      total += solidAngle;
      for (let d = 0; d < 3; ++d) mean[d] -= (solidAngle * middle[d]) / distance;
    }
    return total > 5.5 * Math.PI && Math.hypot(...mean) > 0.02 * total ? unit(mean) : null;
  }

  // Smooth, except across a crease. Triangles may face either way.
  cornerNormals() {
    const { points, corners } = this, flat = [], sums = Array.from({ length: points.length / 3 }, () => [0, 0, 0]);
    const edge = (from, to) => [0, 1, 2].map(d => points[3 * corners[to] + d] - points[3 * corners[from] + d]);
    for (let first = 0; first < corners.length; first += 3) {
      const normal = unit(cross(edge(first, first + 1), edge(first, first + 2)));
      flat.push(normal);
      for (let k = first; k < first + 3; ++k) {
        const sum = sums[corners[k]], sign = dot(sum, normal) < 0 ? -1 : 1;
        for (let d = 0; d < 3; ++d) sum[d] += sign * normal[d];
      }
    }
    const smooth = sums.map(unit), creased = new Uint8Array(sums.length);
    corners.forEach((point, k) => { creased[point] |= Math.abs(dot(smooth[point], flat[Math.floor(k / 3)])) < 0.75; });
    const normals = new Float32Array(3 * corners.length);
    corners.forEach((point, k) => normals.set(creased[point] ? flat[Math.floor(k / 3)] : smooth[point], 3 * k));
    return normals;
  }
}

class Raster {
  // The view has `axes` (right, up and towards the eye), a `zoom` in canvas heights per radius, and a `shift`.
  // `network` says how a Purkinje network is drawn: in "front" of the tissue, in "place", "alone" or "hidden".
  constructor(geometry, view, width, height, network) {
    Object.assign(this, { geometry, view, width, height });
    this.piece = new Int32Array(width * height).fill(-1);
    this.depth = new Float32Array(width * height).fill(-Infinity);
    [this.second, this.third, this.light] = [0, 1, 2].map(() => new Float32Array(width * height));

    const { points, corners } = geometry;
    const seen = Array.from({ length: points.length / 3 },
                            (_, k) => this.project([points[3 * k], points[3 * k + 1], points[3 * k + 2]]));
    const [right, up, eye] = view.axes;
    this.lamp = eye.map((component, d) => 0.97 * component + 0.22 * up[d] + 0.08 * right[d]);
    // Strands thin as they crowd. In place they are raised a little, as they lie in the very surface of the tissue.
    const scale = view.zoom * height, lift = scale * (network === "front" ? 3 : 0.012);
    let length = 0;
    for (let piece = geometry.network[0]; piece < geometry.network[1]; ++piece)
      length += Math.hypot(...seen[corners[3 * piece]].map((from, d) => from - seen[corners[3 * piece + 1]][d]));
    const strandRadius = clamp((0.12 * scale ** 2) / length, Math.max(height / 700, 0.75), height / 200);
    for (let piece = 0; 3 * piece < corners.length; ++piece) {
      const isStrand = geometry.isNetwork(piece);
      if (network === (isStrand ? "hidden" : "alone")) continue;
      const a = seen[corners[3 * piece]], b = seen[corners[3 * piece + 1]], c = seen[corners[3 * piece + 2]];
      if (isStrand) this.line(piece, a, b, strandRadius, lift);
      else if (b === c) this.line(piece, a, b, height / 110, 0);
      else this.triangle(piece, a, b, c);
    }
  }

  // Pixel coordinates and depth, all in pixels.
  project(point) {
    const { axes, zoom, shift } = this.view, scale = zoom * this.height;
    return [this.width / 2 + scale * (dot(axes[0], point) + shift[0]),
            this.height / 2 - scale * (dot(axes[1], point) + shift[1]), scale * dot(axes[2], point)];
  }

  brightness(corner) {
    const { normals } = this.geometry, { lamp } = this, k = 3 * corner;
    return 0.5 + 0.62 * Math.abs(normals[k] * lamp[0] + normals[k + 1] * lamp[1] + normals[k + 2] * lamp[2]);
  }

  put(pixel, piece, depth, second, third, light) {
    if (depth <= this.depth[pixel]) return;
    this.depth[pixel] = depth;
    this.piece[pixel] = piece;
    this.second[pixel] = second;
    this.third[pixel] = third;
    this.light[pixel] = light;
  }

  // The pixels of the canvas within a margin of the box around three points.
  box(a, b, c, margin) {
    return [Math.max(Math.ceil(Math.min(a[0], b[0], c[0]) - margin), 0),
            Math.min(Math.max(a[0], b[0], c[0]) + margin, this.width - 1),
            Math.max(Math.ceil(Math.min(a[1], b[1], c[1]) - margin), 0),
            Math.min(Math.max(a[1], b[1], c[1]) + margin, this.height - 1)];
  }

  triangle(piece, a, b, c) {
    const bx = b[0] - a[0], by = b[1] - a[1], cx = c[0] - a[0], cy = c[1] - a[1], area = bx * cy - by * cx;
    if (Math.abs(area) < 1e-9) return;
    const [left, right, top, bottom] = this.box(a, b, c, 0);
    const la = this.brightness(3 * piece), lb = this.brightness(3 * piece + 1), lc = this.brightness(3 * piece + 2);
    for (let y = top; y <= bottom; ++y)
      for (let x = left; x <= right; ++x) {
        const v = ((x - a[0]) * cy - (y - a[1]) * cx) / area, w = ((y - a[1]) * bx - (x - a[0]) * by) / area;
        const u = 1 - v - w;
        if (u >= -1e-6 && v >= -1e-6 && w >= -1e-6)
          this.put(y * this.width + x, piece, u * a[2] + v * b[2] + w * c[2], v, w, u * la + v * lb + w * lc);
      }
  }

  // As a tube of constant width on the screen, `lift` nearer to the eye than it is.
  line(piece, a, b, radius, lift) {
    const dx = b[0] - a[0], dy = b[1] - a[1], squared = dx * dx + dy * dy || 1;
    const [left, right, top, bottom] = this.box(a, b, b, radius);
    for (let y = top; y <= bottom; ++y)
      for (let x = left; x <= right; ++x) {
        const along = clamp(((x - a[0]) * dx + (y - a[1]) * dy) / squared, 0, 1);
        const bulge = 1 - ((x - a[0] - along * dx) ** 2 + (y - a[1] - along * dy) ** 2) / radius ** 2;
        if (bulge > 0)
          this.put(y * this.width + x, piece, lift + a[2] + along * (b[2] - a[2]) + radius * Math.sqrt(bulge), along, 0,
                   0.6 + 0.4 * Math.sqrt(bulge));
      }
  }

  // A field has `values` from 0 to 1 at the points, or NaN. A pixel that is nearer to the latter has no value either.
  valueAt(pixel, field) {
    const first = 3 * this.piece[pixel], v = this.second[pixel], w = this.third[pixel];
    let sum = 0, known = 0, origin = 0;
    for (let k = 0; k < 3; ++k) {
      let value = field.values[this.geometry.corners[first + k]];
      if (Number.isNaN(value)) continue;
      if (known === 0) origin = value;
      if (field.cyclic) value -= Math.round(value - origin);
      const weight = k === 0 ? 1 - v - w : k === 1 ? v : w;
      sum += weight * value;
      known += weight;
    }
    if (known < 0.5) return NaN;
    return field.cyclic ? (sum / known + 1) % 1 : clamp(sum / known, 0, 1);
  }

  // `band` numbers the strips between contours, if there are to be any.
  paint(field, band) {
    const { width, height, piece, depth } = this, image = new ImageData(width, height), bytes = image.data;
    const bands = new Float32Array(width * height).fill(NaN), cliff = height / 30;
    const isBorder = (a, b) => Math.abs(bands[a] - bands[b]) > 0 || Math.abs(depth[a] - depth[b]) > cliff;
    for (let pixel = 0; pixel < piece.length; ++pixel) {
      if (piece[pixel] < 0) continue;
      const isScar = this.geometry.scars[piece[pixel]], value = isScar ? NaN : this.valueAt(pixel, field);
      const colour = isScar ? SCAR : Number.isNaN(value) ? NO_VALUE : field.colours[Math.round(255 * value)];
      let light = Math.min(this.light[pixel], 1);
      if (band) bands[pixel] = band(value);
      const isOutline = pixel > width && (isBorder(pixel, pixel - 1) || isBorder(pixel, pixel - width));
      if (isOutline && !this.geometry.isNetwork(piece[pixel])) light *= 0.55; // It would cover a thin strand.
      for (let c = 0; c < 3; ++c) bytes[4 * pixel + c] = light * colour[c];
      bytes[4 * pixel + 3] = 255;
    }
    return image;
  }
}
