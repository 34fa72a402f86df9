// Fills the page from the run's data.

const milliseconds = seconds => `${number(1e3 * seconds, 5)} ms`;
const duration = seconds => (seconds < 600 ? `${number(seconds, 3)} s` : `${number(seconds / 60, 3)} min`);

function reveal(id) {
  byId(id).hidden = false;
  return byId(id);
}

function showOutcome(run) {
  document.title = `${run.title} – Tawara`;
  document.body.className = run.status;
  byId("version").textContent = `Tawara ${run.version}`;
  byId("title").textContent = run.title;
  byId("status").textContent = run.status;
  if (run.message) reveal("message").textContent = run.message;
  if (run.warnings.length) reveal("warnings").lastChild.append(...run.warnings.map(text => html("li", {}, text)));

  const count = value => value.toLocaleString("en-GB"), figures = [];
  if (run.nodes > 0) figures.push([count(run.nodes), "nodes"]);
  if (run.steps > 0)
    figures.push([milliseconds(run.finalTime), `reached in ${count(run.steps)} steps`],
                 [`${number(100 * run.activated)} %`, `of the ${run.network?.alone ? "network" : "tissue"} activated`]);
  if (run.activated > 0) figures.push([milliseconds(run.latest), "latest activation"]);
  if (run.network && !run.network.alone) {
    const { activated, nodes, latest } = run.network;
    figures.push([`${number(100 * activated)} %`, `of ${count(nodes)} Purkinje nodes activated`]);
    if (activated > 0) figures.push([milliseconds(latest), "latest in the network"]);
  }
  figures.push([duration(run.seconds.total), `on ${run.ranks} rank${run.ranks > 1 ? "s" : ""}`]);
  byId("figures").append(...figures.map(([value, meaning]) => html("div", {}, html("b", {}, value), meaning)));
}

function showScene(run) {
  reveal("scene");
  const hasBoth = run.scene.network && !run.network.alone;
  if (hasBoth) reveal("network");
  else byId("network").value = "place";
  const { geometry } = new Viewer(run.scene, run.probes), notes = byId("scene-notes");
  notes.append(swatch(`rgb(${NO_VALUE})`), "Never activated, or no value. ");
  if (geometry.scars.includes(1)) notes.append(swatch(`rgb(${SCAR})`), "Scar. ");
  if (hasBoth) notes.append("Thin lines are the Purkinje network. ");
  if (run.probes.length) notes.append("Circles are probes. ");
  notes.append("Drag to turn, scroll to zoom, shift-drag to move, double-click to reset. ");
  if (run.scene.reduced) notes.append("The surface is drawn coarser than the mesh. ");
  if (run.resumedFrom)
    notes.append(`The film covers only the part after the checkpoint at ${milliseconds(run.resumedFrom)}.`);
}

function showProbes(probes) {
  const rows = probes.map((probe, k) => [html("span", {}, swatch(curveColour(k)), k),
                                         ...probe.slice(0, 3).map(place => number(1e3 * place, 5)),
                                         probe[3] === -1 ? "never" : number(1e3 * probe[3], 5)]);
  reveal("probes").append(table([["Probe", "x (mm)", "y (mm)", "z (mm)", "Activation time (ms)"], ...rows]));
}

function showSeconds({ setup, ionic, diffusion, output, checkpoints, total }, network) {
  const purkinje = network?.seconds ?? 0;
  if (network?.alone) ionic = 0; // Those seconds are the network's.
  const parts = setup === 0 ? [["Set-up", total]] : [
    ["Set-up", setup], ["Cell models", ionic], ["Diffusion", diffusion], ["Purkinje network", purkinje],
    ["Measures and output", output - checkpoints], ["Checkpoints", checkpoints],
    ["Other", total - setup - ionic - diffusion - purkinje - output]];
  const rows = parts.filter(([, seconds]) => seconds > 0).map(([name, seconds]) => {
    const share = (100 * seconds) / total;
    return [name, html("div", { class: "bar", style: `width: ${share}%` }), duration(seconds), `${share.toFixed(0)} %`];
  });
  byId("seconds").append(table(rows), html("p", { class: "aside" }, "Wall-clock time on the first rank."));
}

function showKeys(keys) {
  const sections = new Map();
  for (const [path, value] of keys) {
    const names = path.split("/"), name = names.pop(), section = names.join(" / ");
    sections.set(section, [...(sections.get(section) ?? []), [name, value]]);
  }
  const lists = [...sections].map(([section, rows]) => html("div", {}, html("h3", {}, section), table(rows)));
  byId("keys").append(html("div", { class: "list" }, ...(lists.length ? lists : ["None."])));
}

{
  const run = JSON.parse(byId("data").textContent);
  showOutcome(run);
  byId("facts").append(table(run.facts));
  showSeconds(run.seconds, run.network);
  showKeys(run.keys);
  if (run.probes.length) showProbes(run.probes);
  byId("omissions").textContent = run.omissions.join(" ");
  showCharts(run.charts);
  if (run.scene) showScene(run);
}
