// Charts as SVG. A curve's points hold x and y in turn; a y of NaN is a gap.

// Of coordinate d over all curves, widened by a share on each side.
function rangeOf(curves, d, margin) {
  let low = Infinity, high = -Infinity;
  for (const { points } of curves)
    for (let k = d; k < points.length; k += 2)
      if (!Number.isNaN(points[k])) [low, high] = [Math.min(low, points[k]), Math.max(high, points[k])];
  if (low > high) return [0, 1];
  const pad = high - low > 1e-5 * Math.abs(high) ? margin * (high - low) : 0.05 * Math.abs(high) || 1;
  return [low - pad, high + pad];
}

// Draws a grid in a box, with numbers on the sides that `numbered` names. Returns the map from data to the box.
function drawAxes(plot, box, [xRange, yRange], numbered) {
  const { left, top, width, height } = box, bottom = top + height;
  const x = value => left + (width * (value - xRange[0])) / (xRange[1] - xRange[0]);
  const y = value => bottom - (height * (value - yRange[0])) / (yRange[1] - yRange[0]);
  for (const value of ticks(...xRange, Math.max(width / 80, 4))) {
    plot.append(svg("line", { class: "grid", x1: x(value), x2: x(value), y1: top, y2: bottom }),
                svg("line", { x1: x(value), x2: x(value), y1: bottom, y2: bottom + 4 }));
    if (numbered.x) plot.append(svg("text", { x: x(value), y: bottom + 17 }, number(value, 7)));
  }
  for (const value of ticks(...yRange, Math.max(height / 42, 4))) {
    plot.append(svg("line", { class: "grid", x1: left, x2: left + width, y1: y(value), y2: y(value) }),
                svg("line", { x1: left - 4, x2: left, y1: y(value), y2: y(value) }));
    if (numbered.y) plot.append(svg("text", { class: "end", x: left - 7, y: y(value) + 4 }, number(value, 7)));
  }
  plot.append(svg("line", { x1: left, x2: left + width, y1: bottom, y2: bottom }),
              svg("line", { x1: left, x2: left, y1: top, y2: bottom }));
  return (a, b) => `${x(a).toFixed(1)},${y(b).toFixed(1)}`;
}

// A step of no length shows as a dot, so a point between two gaps is not lost.
function drawCurve({ name, points }, place, colour, asPoints) {
  let d = "", isJoined = false;
  for (let k = 0; k < points.length; k += 2) {
    const isKnown = !Number.isNaN(points[k + 1]);
    if (isKnown) d += isJoined ? `L${place(points[k], points[k + 1])}` : `M${place(points[k], points[k + 1])}h0`;
    isJoined = isKnown && !asPoints;
  }
  return svg("path", { d, stroke: colour, style: asPoints ? "stroke-width: 7" : "" }, svg("title", {}, name));
}

// Twelve panels fall in four columns of three, as on ECG paper.
function drawChart(chart, width) {
  const curves = chart.curves.map(([name, points]) => ({ name, points: decode(points, Float32Array) }));
  const asPoints = chart.style === "points", inPanels = chart.style === "panels";
  const ranges = [rangeOf(curves, 0, asPoints ? 0.04 : 0), rangeOf(curves, 1, 0.05)];
  const groups = inPanels ? curves.map(curve => [curve]) : [curves];
  const rows = Math.ceil(groups.length / 4), columns = Math.ceil(groups.length / rows);
  const left = 68, gap = 26, cellWidth = (width - left + 14) / columns, cellHeight = inPanels ? 150 : 260;
  const height = rows * cellHeight + 32, plot = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
  groups.forEach((group, g) => {
    const column = Math.floor(g / rows), row = g % rows;
    const box = { left: left + column * cellWidth, top: row * cellHeight + 6, width: cellWidth - gap,
                  height: cellHeight - gap };
    const place = drawAxes(plot, box, ranges, { x: row === rows - 1 || g === groups.length - 1, y: column === 0 });
    plot.append(...group.map((curve, k) => drawCurve(curve, place, curveColour(k), asPoints)));
    if (inPanels) plot.append(svg("text", { class: "name", x: box.left + 6, y: box.top + 12 }, group[0].name));
  });
  plot.append(svg("text", { class: "label", x: (left + width) / 2, y: height - 6 }, labelled(chart.x)),
              svg("text", { class: "label", transform: `translate(12 ${(height - 38) / 2}) rotate(-90)` },
                  labelled(chart.y)));
  const legend = inPanels ? [] : curves.map((curve, k) => html("span", {}, swatch(curveColour(k)), curve.name));
  return [plot, html("div", { class: "legend" }, ...legend, html("span", { class: "aside" }, `From ${chart.file}`))];
}

// Panels take a whole row, and so does a plot that would be alone in its row.
function showCharts(all) {
  const charts = all.filter(chart => chart.curves.length > 0), plots = charts.filter(chart => chart.style !== "panels");
  const ordered = [...plots, ...charts.filter(chart => !plots.includes(chart))];
  const sections = ordered.map((chart, k) =>
    html("section", { class: k >= plots.length - (plots.length % 2) ? "wide" : "" }, html("h2", {}, chart.title)));
  byId("charts").append(...sections);
  sections.forEach((section, k) => section.append(...drawChart(ordered[k], Math.max(section.clientWidth - 40, 480))));
}
