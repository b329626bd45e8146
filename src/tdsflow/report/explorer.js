// The network explorer. explorer_data.py describes `data`; Plotly does all the drawing.
// Users' labels reach the page only as text nodes, and Plotly only through `inert`.
(async () => {
  const byId = (name) => document.getElementById(name);
  async function unpack(name) {
    const bytes = Uint8Array.from(atob(byId(name).textContent), (letter) => letter.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  }
  const make = (tag, content, properties = {}) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...[content].flat());
    return made;
  };
  document.head.append(make("script", await unpack("explorer-library")));
  const data = JSON.parse(await unpack("explorer-data"));
  const form = byId("explorer");
  const { stage, group, rule, threshold, share, lagged, folded, source, target } = form.elements;

  const MOST_LINES = 150, MOST_ROWS = 50, MOST_LABELS = 40;
  const inert = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const short = (text) => inert(text.length > 20 ? `${text.slice(0, 19)}…` : text);
  const percent = (value) => (value == null ? "–" : `${value.toFixed(1)} %`);
  const chance = (p) => (p == null ? "–" : p < 0.001 ? "< 0.001" : p.toPrecision(2 + (Math.abs(p - data.alpha) < 0.001)));
  const mean = (values) => (values.length ? values.reduce((a, b) => a + b) / values.length : null);
  const own = (name) => data.groups[group.value][name]?.[stage.value] ?? [];
  const systems = [...new Set(data.systems)];
  const order = systems.flatMap((system) => [...data.nodes.keys()].filter((n) => data.systems[n] === system));

  function plot(name, traces, layout) {
    const title = data.simulated ? { text: "Simulated data", font: { size: 11 }, x: 0, xanchor: "left" } : undefined;
    const base = { margin: { l: 10, r: 10, t: 24, b: 10 }, font: { size: 11 }, hovermode: "closest", showlegend: false, title };
    const config = { displaylogo: false, modeBarButtons: [["toImage"]], toImageButtonOptions: { format: "svg" }, typesetMath: false, responsive: true };
    return Plotly.react(name, traces, { ...base, ...layout }, config);
  }

  function fillTable(name, headings, rows) {
    const row = (tag, cells) => make("tr", cells.map((cell) => make(tag, cell)));
    byId(name).replaceChildren(make("thead", row("th", headings)), make("tbody", rows.map((cells) => row("td", cells))));
  }

  // The nodes or systems on show, and each pair of them that has data, strongest first.
  function network() {
    const names = folded.checked ? systems : order.map((node) => data.nodes[node]);
    const place = data.systems.map((system, node) => (folded.checked ? systems.indexOf(system) : order.indexOf(node)));
    const strength = own(lagged.checked ? "lagged" : "strength"), passed = own("passed");
    const tested = rule.value === "test", needsLevel = !tested || lagged.checked;
    const passes = (link) => (!tested || passed[link] >= Math.max(1, share.value)) && (!needsLevel || strength[link] > +threshold.value);
    const pairs = new Map();
    data.links.forEach((ends, link) => {
      if (strength[link] == null) return;
      const [a, b] = ends.map((node) => place[node]).sort((x, y) => x - y);
      const key = a * names.length + b;
      if (!pairs.has(key)) pairs.set(key, { a, b, name: `${names[a]} – ${names[b]}`, links: [] });
      pairs.get(key).links.push(link);
    });
    for (const pair of pairs.values()) {
      pair.value = mean(pair.links.map((link) => strength[link]));
      pair.passing = pair.links.filter(passes).length;
      pair.drawn = tested ? pair.passing > 0 : pair.value > +threshold.value;
      pair.best = pair.links.reduce((x, y) => (strength[y] > strength[x] ? y : x));
      pair.tip = `${inert(pair.name)}<br>${percent(pair.value)}${folded.checked ? `; ${pair.passing} of ${pair.links.length} links pass` : ""}`;
    }
    const colours = names.map((_, at) => data.colours[place.indexOf(at)]);
    return { names, colours, pairs: [...pairs.values()].sort((x, y) => y.value - x.value) };
  }

  function drawMatrix({ names, pairs }) {
    const layer = (drawn) => {
      const [z, text, customdata] = [0, 1, 2].map(() => names.map(() => names.map(() => null)));
      for (const pair of pairs.filter((pair) => pair.drawn === drawn))
        for (const [row, column] of [[pair.a, pair.b], [pair.b, pair.a]])
          [z[row][column], text[row][column], customdata[row][column]] = [pair.value, pair.tip, pair.best];
      const colorbar = { title: { text: "link strength (%)", side: "right" }, thickness: 10, len: 0.6 };
      return { type: "heatmap", z, text, customdata, hoverinfo: "text", hoverongaps: false, colorscale: "Viridis", zmin: 0, zmax: 50, opacity: drawn ? 1 : 0.18, showscale: drawn, colorbar };
    };
    const tickvals = [...names.keys()].filter((place) => place % Math.ceil(names.length / MOST_LABELS) === 0);
    const axis = { tickvals, ticktext: tickvals.map((place) => short(names[place])), tickfont: { size: names.length > 20 ? 8 : 11 }, ticks: "", automargin: true, showgrid: false, zeroline: false, constrain: "domain" };
    const last = names.length - 0.5;
    return plot("explorer-matrix", [layer(false), layer(true)], { height: 470, xaxis: { ...axis, range: [-0.5, last], tickangle: -90 }, yaxis: { ...axis, range: [last, -0.5], scaleanchor: "x" } });
  }

  function drawGraph({ names, colours, pairs }) {
    const angles = names.map((_, place) => (360 * place) / names.length);
    const x = angles.map((angle) => Math.sin((angle * Math.PI) / 180)), y = angles.map((angle) => Math.cos((angle * Math.PI) / 180));
    const lines = pairs.filter((pair) => pair.drawn && pair.a !== pair.b).slice(0, MOST_LINES);
    const traces = [1, 2, 3, 4, 5].map((width) => {
      const alike = lines.filter((pair) => Math.min(5, 1 + Math.floor(pair.value / 10)) === width);
      const ends = (at) => alike.flatMap((pair) => [at[pair.a], at[pair.b], null]);
      return { x: ends(x), y: ends(y), mode: "lines", line: { width: names.length > 16 ? width / 3 : width, color: "#525b6499" }, hoverinfo: "skip" };
    });
    const middles = (at) => lines.map((pair) => (at[pair.a] + at[pair.b]) / 2);
    traces.push({ x: middles(x), y: middles(y), mode: "markers", marker: { size: 8, opacity: 0 }, text: lines.map((pair) => pair.tip), customdata: lines.map((pair) => pair.best), hoverinfo: "text" });
    traces.push({ x, y, mode: "markers", marker: { size: Math.min(16, 500 / names.length), color: colours }, text: names.map(inert), hoverinfo: "text" });
    const size = names.length > 20 ? 8 : 11, length = (name) => 0.6 * size * Math.min(20, name.length);
    const annotations = names.map((name, place) => {
      const textangle = angles[place] - (angles[place] < 180 ? 90 : 270), reach = 12 + length(name) / 2;
      return { x: x[place], y: y[place], xshift: reach * x[place], yshift: reach * y[place], text: short(name), textangle, showarrow: false, font: { size } };
    });
    const edge = 220 / (208 - Math.max(...names.map(length))); // the circle shrinks to leave its labels room
    const axis = { visible: false, range: [-edge, edge], constrain: "domain" };
    return plot("explorer-graph", traces, { height: 470, xaxis: axis, yaxis: { ...axis, scaleanchor: "x" }, annotations: annotations.filter((_, place) => place % Math.ceil(names.length / MOST_LABELS) === 0) });
  }

  function describe({ pairs }) {
    const drawn = pairs.filter((pair) => pair.drawn), tested = rule.value === "test";
    const level = `above ${+threshold.value} %${lagged.checked ? " without lag zero" : ""}`;
    const test = `significant (q < ${data.alpha})${data.course ? "" : ` in at least ${Math.max(1, share.value)} % of the tested nights`}${lagged.checked ? `, and ${level}; the test itself counts lag zero` : ""}`;
    const what = folded.checked ? `pairs of systems have ${tested ? "a link that is" : "a mean"}` : "links are";
    const more = drawn.length > MOST_LINES ? ` The circle shows the strongest ${MOST_LINES}.` : "";
    const text = pairs.length ? `${drawn.length} of ${pairs.length} ${what} ${tested ? test : level}.${more}` : "No link has enough data in this stage.";
    byId("explorer-status").textContent = (data.simulated ? "Simulated data. " : "") + text;
    const button = (pair) => make("button", pair.name, { type: "button", onclick: () => choose(pair.best) });
    fillTable("explorer-drawn", ["The strongest that are drawn", "Strength"], drawn.slice(0, MOST_ROWS).map((pair) => [button(pair), percent(pair.value)]));
  }

  function drawDelays(link, sign) {
    const { hours, step, delays, verdicts, bouts } = data.course;
    const traces = ["not stable", "stable", "stable at lag zero"].map((name, verdict) => {
      const windows = [...hours.keys()].filter((window) => verdicts[link]?.[window] === verdict);
      return { name, x: windows.map((w) => hours[w]), y: windows.map((w) => sign * step * delays[link][w]), mode: "markers", marker: { size: 4, color: ["#b5b5b5", ...data.palette][verdict] }, hoverinfo: "x+y+name" };
    });
    const stages = data.course.stages.map(inert);
    traces.push({ x: bouts.flatMap(([from, to]) => [from, to, null]), y: bouts.flatMap(([, , level]) => [level, level, null]), yaxis: "y2", mode: "lines", line: { width: 8, color: "#1c2126" }, showlegend: false, hoverinfo: "skip" });
    byId("explorer-caption").textContent = verdicts[link]
      ? `The delay in each window${bouts.length ? ", over the hypnogram" : ""}. It is positive where ${data.nodes[target.value]} follows ${data.nodes[source.value]}. A level run of points is a link; gaps have no verdict.`
      : "To stay small, this page holds the delays of the strongest links only. All are in delays.nc.";
    return plot("explorer-detail", traces, {
      height: 360, showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom", x: 1, xanchor: "right", itemsizing: "constant" },
      xaxis: { title: { text: "time (h)" }, anchor: "y2", automargin: true, zeroline: false, range: [hours[0], hours.at(-1)] },
      yaxis: { title: { text: "delay (s)" }, domain: [bouts.length ? 0.3 : 0.01, 1], automargin: true, zeroline: false },
      yaxis2: { domain: [0, bouts.length ? 0.25 : 0.01], tickvals: [...stages.keys()], ticktext: stages, range: [stages.length - 0.5, -0.5], automargin: true, zeroline: false, fixedrange: true },
    });
  }

  function drawNights(link) {
    const nights = data.groups[group.value].nights.map((night) => data.nights[night]);
    const at = (night, name, level = stage.value) => night[name]?.[level][link];
    const known = nights.filter((night) => at(night, "strength") != null);
    const verdict = (night) => ({ 0: "no", 1: "yes" })[at(night, "passed")] ?? "not tested";
    fillTable("explorer-nights", ["Night", "Subject", "Strength, all lags", "p", "Significant"],
      known.map((night) => [make("a", night.id, { href: night.page }), night.subject, percent(at(night, "strength")), chance(at(night, "p")), verdict(night)]));
    byId("explorer-caption").textContent = nights.length
      ? "Each point is this link in one night, with lag zero; diamonds are the means over subjects. The table has the chosen stage."
      : "To stay small, this page holds no single nights. They have pages of their own, and are in links.csv.";
    const points = [...data.stages.keys()].flatMap((level) => nights.map((night, n) => ({ x: level + 0.5 * ((n + 0.5) / nights.length - 0.5), y: at(night, "strength", level), id: inert(night.id) })));
    const traces = [
      { x: points.map((p) => p.x), y: points.map((p) => p.y), text: points.map((p) => p.id), mode: "markers", marker: { size: 5, color: "#999999" }, hoverinfo: "text+y" },
      { y: data.groups[group.value].strength.map((links) => links[link]), mode: "markers", marker: { size: 11, symbol: "diamond", color: data.palette[0] }, hoverinfo: "y" },
    ];
    return plot("explorer-detail", traces, {
      height: 260, xaxis: { tickvals: [...data.stages.keys()], ticktext: data.stages.map(inert), range: [-0.5, data.stages.length - 0.5], automargin: true, zeroline: false },
      yaxis: { title: { text: "link strength (%)" }, rangemode: "tozero", hoverformat: ".1f", automargin: true },
    });
  }

  function showLink() {
    const ends = [+source.value, +target.value], sign = ends[0] < ends[1] ? 1 : -1;
    const link = data.links.findIndex(([a, b]) => a === Math.min(...ends) && b === Math.max(...ends));
    const at = (name) => own(name)[link];
    const facts = {
      Strength: link < 0 ? "choose two different nodes" : at("strength") == null ? "too little data" : percent(at("strength")),
      "95 % interval": at("low") == null ? "–" : `${at("low").toFixed(1)} to ${percent(at("high"))}`,
      "Without lag zero": percent(at("lagged")),
      ...(data.course
        ? { Windows: at("count") ?? "–", p: chance(at("p")), q: chance(at("q")) }
        : { Subjects: at("count") ?? "–", "Median p of the nights": chance(at("p")), "Significant in": at("tested") ? `${Math.round((at("passed") * at("tested")) / 100)} of ${at("tested")} tested nights` : "–" }),
      "Typical delay": at("delay") == null ? "–" : `${sign * Number(at("delay").toFixed(2))} s`,
      "Mean sign": at("sign")?.toFixed(2) ?? "–",
      Leads: at("leads") ? data.nodes[data.links[link][at("leads") > 0 ? 0 : 1]] : "–",
    };
    byId("explorer-link").replaceChildren(...Object.entries(facts).flatMap(([name, value]) => [make("dt", name), make("dd", value)]));
    return data.course ? drawDelays(link, sign) : drawNights(link);
  }

  function choose(link) {
    [source.value, target.value] = data.links[link];
    return showLink();
  }

  function drawNetwork() {
    threshold.parentNode.hidden = rule.value === "test" && !lagged.checked;
    share.parentNode.hidden = rule.value !== "test" || Boolean(data.course);
    const shown = network();
    describe(shown);
    return Promise.all([drawMatrix(shown), drawGraph(shown)]);
  }

  const offer = (select, labels, values = [...labels.keys()]) => select.append(...values.map((value) => new Option(labels[value], value)));
  offer(stage, data.stages);
  offer(group, data.groups.map((each) => each.name));
  [source, target].forEach((select) => offer(select, data.nodes, order));
  group.parentNode.hidden = data.groups.length < 2;
  rule.parentNode.hidden = !data.groups[0].passed;
  lagged.parentNode.hidden = !data.groups[0].lagged;
  folded.checked = data.nodes.length > 16 && systems.length > 2;
  threshold.value = data.threshold;
  [source.value, target.value] = data.links[network().pairs.find((pair) => pair.a !== pair.b)?.best ?? 0];
  form.hidden = false;
  form.onsubmit = (event) => event.preventDefault();
  form.oninput = ({ target: control }) =>
    Promise.all([[source, target].includes(control) || drawNetwork(), [source, target, stage, group].includes(control) && showLink()]);
  await form.oninput({ target: stage });
  for (const view of ["explorer-matrix", "explorer-graph"])
    byId(view).on("plotly_click", ({ points: [point] }) => point.customdata != null && choose(point.customdata));
  form.dataset.ready = "yes";
})();
