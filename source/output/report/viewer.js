// The map and the film, side by side under one view.

function colourBar(field) {
  const width = 560, left = 70, length = width - 2 * left, span = field.highest - field.lowest;
  const bar = svg("svg", { viewBox: `0 0 ${width} 62`, height: 62 });
  for (let level = 0; level < 256; level += 2)
    bar.append(svg("rect", { x: left + (level * length) / 256, y: 2, width: length / 128 + 0.8, height: 12,
                             fill: `rgb(${span > 0 ? field.colours[level] : field.colours[0]})` }));
  for (const value of ticks(field.lowest, field.highest, 6)) {
    const x = left + length * (span > 0 ? (value - field.lowest) / span : 0.5);
    bar.append(svg("line", { x1: x, x2: x, y1: 14, y2: 19 }), svg("text", { x, y: 32 }, number(value, 7)));
  }
  bar.append(svg("text", { x: left - 6, y: 12, class: "end" }, (field.cutsLow ? "≤ " : "") + number(field.lowest, 3)),
             svg("text", { x: left + length + 7, y: 12, style: "text-anchor: start" },
                 (field.cutsHigh ? "≥ " : "") + number(field.highest, 3)),
             svg("text", { x: width / 2, y: 51, class: "label" }, labelled(field)));
  return bar;
}

class Viewer {
  constructor(scene, probes) {
    this.scene = scene;
    this.geometry = new Geometry(scene);
    const { centre, radius } = this.geometry;
    this.probes = probes.map(probe => centre.map((middle, d) => (probe[d] - middle) / radius));
    this.frames = scene.film.frames.map(frame => decode(frame, Uint8Array));
    this.levels = [255, 0];
    for (const frame of this.frames)
      for (const level of frame) this.levels = [Math.min(this.levels[0], level), Math.max(this.levels[1], level)];

    byId("maps").append(...scene.maps.map(map => html("option", {}, map.name)));
    byId("time").max = this.frames.length - 1;
    byId("time").value = this.tellingFrame();
    this.chooseMap();
    this.chooseFrame();
    byId("film-bar").append(colourBar(this.film));
    this.resetView();
    this.draw();
    this.listen();
  }

  // The last one with much contrast, where a wave is under way.
  tellingFrame() {
    const spreads = this.frames.map(frame => {
      const mean = frame.reduce((sum, level) => sum + level, 0) / frame.length;
      return frame.reduce((sum, level) => sum + (level - mean) ** 2, 0);
    });
    return spreads.map(spread => spread >= 0.7 * Math.max(...spreads)).lastIndexOf(true);
  }

  chooseMap() {
    const map = this.scene.maps[byId("maps").selectedIndex];
    const values = Float32Array.from(decode(map.levels, Uint16Array), level => (level === 65535 ? NaN : level / 65534));
    this.map = { ...map, values, colours: map.cyclic ? CYCLIC : VIRIDIS };
    const isEmpty = values.every(Number.isNaN);
    byId("map-bar").replaceChildren(
      isEmpty ? html("p", { class: "aside" }, `${map.name}: no point of the surface has one.`) : colourBar(this.map));
  }

  chooseFrame() {
    const { film } = this.scene, k = Number(byId("time").value), [low, high] = this.levels;
    const valueOf = level => film.lowest + ((film.highest - film.lowest) * level) / 255;
    this.film = { ...film, lowest: valueOf(low), highest: valueOf(high), colours: PLASMA, cutsLow: low === 0,
                  cutsHigh: high === 255,
                  values: Float32Array.from(this.frames[k] ?? [], level => (level - low) / (high - low || 1)) };
    byId("clock").textContent = this.frames.length ? `${number(1e3 * film.times[k], 5)} ms` : "";
  }

  // A sheet is seen face on, a solid from a corner, and a chamber stands with its opening upwards.
  resetView() {
    const { size, radius, points } = this.geometry;
    const thinnest = [2, 1, 0].find(d => size[d] <= 1.5 * Math.min(...size) + 1e-6 * radius);
    const [first, second] = [0, 1, 2].filter(d => d !== thinnest).map(d => [0, 1, 2].map(k => Number(k === d)));
    const up = this.geometry.opening() ?? second, across = Math.abs(dot(first, up)) < 0.8 ? first : second;
    const right = unit(cross(up, cross(across, up)));
    this.view = { axes: [right, up, cross(right, up)], zoom: 1, shift: [0, 0] };
    if (size[thinnest] > 1e-3 * radius) this.turn(0.5, 0.4);

    const low = [Infinity, Infinity], high = [-Infinity, -Infinity], canvas = byId("map");
    for (let k = 0; k < points.length; k += 3)
      for (const d of [0, 1]) {
        const place = dot(this.view.axes[d], points.subarray(k, k + 3));
        low[d] = Math.min(low[d], place);
        high[d] = Math.max(high[d], place);
      }
    const aspect = canvas.clientWidth / canvas.clientHeight || 1;
    this.view.zoom = 0.86 / Math.max((high[0] - low[0]) / aspect, high[1] - low[1]);
    this.view.shift = [0, 1].map(d => -(low[d] + high[d]) / 2);
  }

  // Turns the body to the right and downwards, in radians.
  turn(across, down) {
    const { axes } = this.view;
    for (const [k, angle] of [[0, across], [1, -down]]) {
      const cos = Math.cos(angle), sin = Math.sin(angle), [axis, eye] = [axes[k], axes[2]];
      axes[k] = axis.map((component, d) => cos * component + sin * eye[d]);
      axes[2] = eye.map((component, d) => cos * component - sin * axis[d]);
    }
  }

  listen() {
    let last = null;
    for (const canvas of [byId("map"), byId("film")]) {
      canvas.onpointerdown = event => {
        last = event;
        canvas.setPointerCapture(event.pointerId);
      };
      canvas.onpointerup = canvas.onpointercancel = () => { last = null; };
      canvas.onpointermove = event => {
        if (!last) return this.showValue(event);
        const dx = event.clientX - last.clientX, dy = event.clientY - last.clientY, { shift, zoom } = this.view;
        const scale = zoom * canvas.clientHeight;
        if (event.shiftKey) this.view.shift = [shift[0] + dx / scale, shift[1] - dy / scale];
        else this.turn(dx / 120, dy / 120);
        last = event;
        this.drawSoon();
      };
      canvas.ondblclick = () => { this.resetView(); this.drawSoon(); };
      canvas.addEventListener("wheel", event => {
        event.preventDefault();
        this.view.zoom = clamp(this.view.zoom * Math.exp(-clamp(event.deltaY, -30, 30) / 250), 0.1, 40);
        this.drawSoon();
      }, { passive: false });
    }
    addEventListener("resize", () => this.drawSoon());
    byId("maps").onchange = () => { this.chooseMap(); this.paintMap(); };
    byId("network").onchange = () => this.draw();
    byId("contours").onchange = () => this.paintMap();
    byId("time").oninput = () => { this.chooseFrame(); this.paintFilm(); };
    byId("play").onclick = () => {
      const slider = byId("time"), advance = () => {
        slider.value = (Number(slider.value) + 1) % this.frames.length;
        slider.oninput();
      };
      this.player = this.player ? clearInterval(this.player) : setInterval(advance, 120);
      byId("play").textContent = this.player ? "Pause" : "Play";
    };
  }

  showValue(event) {
    const { raster, map } = this, density = raster.height / event.target.clientHeight;
    const pixel = Math.floor(density * event.offsetY) * raster.width + Math.floor(density * event.offsetX);
    const piece = raster.piece[pixel] ?? -1, share = piece < 0 ? NaN : raster.valueAt(pixel, map);
    const bound = map.cutsHigh && share === 1 ? "≥ " : map.cutsLow && share === 0 ? "≤ " : "";
    byId("map-value").textContent = piece < 0 ? "" : this.geometry.scars[piece] ? "scar" : Number.isNaN(share) ? "none"
      : `${bound}${number(map.lowest + share * (map.highest - map.lowest))} ${map.unit}`;
  }

  // Coarsely while the view moves, and finely once it rests.
  drawSoon() {
    cancelAnimationFrame(this.coarse);
    clearTimeout(this.fine);
    this.coarse = requestAnimationFrame(() => {
      this.draw(1);
      this.fine = setTimeout(() => this.draw(), 200);
    });
  }

  draw(density = 2) {
    const { clientWidth, clientHeight } = byId("map");
    this.density = density;
    this.raster = new Raster(this.geometry, this.view, density * clientWidth || 1, density * clientHeight || 1,
                             byId("network").value);
    this.paintMap();
    this.paintFilm();
  }

  paintMap() {
    const { lowest, highest, cyclic } = this.map, span = highest - lowest, step = roundStep(span / 12);
    const hasContours = byId("contours").checked && span > 0 && !cyclic;
    this.paint(byId("map"), this.map, hasContours && (share => Math.floor((lowest + share * span) / step + 1e-3)));
  }

  paintFilm() { this.paint(byId("film"), this.film, null); }

  paint(canvas, field, band) {
    const { raster, density } = this, pen = canvas.getContext("2d");
    canvas.width = raster.width;
    canvas.height = raster.height;
    pen.putImageData(raster.paint(field, band), 0, 0);
    pen.scale(density, density);
    Object.assign(pen, { font: "600 11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    this.markProbes(pen);
    this.markAxes(pen, raster.width / density, raster.height / density);
  }

  // Those inside the tissue or behind it are pale.
  markProbes(pen) {
    const { raster, density } = this, isCrowded = this.probes.length > 24;
    this.probes.forEach((probe, k) => {
      const [x, y, depth] = raster.project(probe);
      const isHidden = raster.depth[Math.round(y) * raster.width + Math.round(x)] > depth + raster.height / 50;
      Object.assign(pen, { globalAlpha: isHidden ? 0.5 : 1, fillStyle: "white", strokeStyle: curveColour(k),
                           lineWidth: isCrowded ? 1 : 2 });
      pen.beginPath();
      pen.arc(x / density, y / density, isCrowded ? 2.5 : 8, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
      pen.fillStyle = "#1c2430";
      if (!isCrowded) pen.fillText(k, x / density, y / density + 0.5);
    });
  }

  // The directions of x, y and z, and a scale.
  markAxes(pen, width, height) {
    Object.assign(pen, { globalAlpha: 1, fillStyle: "#5d6877", strokeStyle: "#5d6877", lineWidth: 1.2 });
    const [right, up] = this.view.axes, x = 34, y = height - 34;
    pen.beginPath();
    [..."xyz"].forEach((name, d) => {
      if (Math.hypot(right[d], up[d]) < 0.2) return;
      pen.moveTo(x, y);
      pen.lineTo(x + 20 * right[d], y - 20 * up[d]);
      pen.fillText(name, x + 28 * right[d], y - 28 * up[d]);
    });
    const perMillimetre = (1e-3 * this.view.zoom * height) / this.geometry.radius;
    const millimetres = roundStep(60 / perMillimetre), length = millimetres * perMillimetre;
    pen.moveTo(width - 12 - length, height - 6);
    pen.lineTo(width - 12, height - 6);
    pen.stroke();
    pen.fillText(`${number(millimetres)} mm`, width - 12 - length / 2, height - 15);
  }
}
