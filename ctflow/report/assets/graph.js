// The graph: a row for each node, and its wires in lanes on the left.

const LANE = 12; // pixels
const CORNER = 8;

function showGraph(nodes) {
  const slowest = Math.max(...nodes.map((node) => node.seconds)) || 1;
  const rows = nodes.map((node) => nodeRow(node, slowest));
  fill("nodes", ...rows);
  const wires = routed(nodes);
  const gutter = LANE * (Math.max(0, ...wires.map((wire) => wire.lane)) + 3);
  const frame = byId("wires").parentElement;
  frame.style.setProperty("--gutter", `${gutter}px`);
  new ResizeObserver(() => drawWires(wires, rows, gutter - LANE)).observe(frame);
}

function nodeRow(node, slowest) {
  const bar = element("div", { className: "bar" });
  bar.style.setProperty("--share", `${(100 * node.seconds) / slowest}%`);
  const kind = element("span", { className: "hint" }, ` ${node.type} · ${node.manner}`);
  const about = [
    element("p", {}, element("strong", {}, node.id), kind),
    element("p", { className: "hint" }, node.doc),
    element("p", {}, element("code", {}, node.settings.join(" "))),
  ];
  const cells = [
    about,
    [element("div", { className: "previews" }, ...node.previews.map(preview))],
    [duration(node.seconds), bar],
    [node.computed.toLocaleString("en")],
    [node.cached.toLocaleString("en")],
  ];
  return element("tr", {}, ...cells.map((children) => element("td", {}, ...children)));
}

function preview({ label, picture, text }) {
  if (picture) {
    const image = element("img", { src: picture, alt: label });
    return element("figure", {}, image, element("figcaption", {}, label));
  }
  const name = element("span", { className: "label" }, `${label} `);
  return element("span", {}, name, element("code", {}, text));
}

// The wires from one node share a lane: the innermost that is free, for the shortest first.
function routed(nodes) {
  const bundles = nodes
    .map(({ id }, from) => {
      const ends = nodes.flatMap(({ feeds }, to) => (feeds.includes(id) ? [to] : []));
      return { from, ends, last: Math.max(...ends) };
    })
    .filter(({ ends }) => ends.length)
    .sort((a, b) => a.last - a.from - (b.last - b.from));
  for (const bundle of bundles) {
    const beside = bundles.filter(({ from, last }) => from < bundle.last && last > bundle.from);
    let lane = 1;
    while (beside.some((other) => other.lane === lane)) lane += 1;
    bundle.lane = lane;
  }
  return bundles.flatMap(({ from, ends, lane }) => ends.map((to) => ({ from, to, lane })));
}

function drawWires(wires, rows, x) {
  const svg = byId("wires");
  const shape = (tag, attributes) => {
    const made = document.createElementNS(svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  };
  const middles = rows.map((row) => row.offsetTop + row.offsetHeight / 2);
  const paths = wires.map(({ from, to, lane }) => {
    const turn = x - LANE * lane + CORNER;
    const leave = `M${x} ${middles[from] + 3} H${turn} q${-CORNER} 0 ${-CORNER} ${CORNER}`;
    const arrive = `V${middles[to] - 3 - CORNER} q0 ${CORNER} ${CORNER} ${CORNER} H${x}`;
    return shape("path", { d: `${leave} ${arrive}` });
  });
  svg.replaceChildren(...paths, ...middles.map((y) => shape("circle", { cx: x, cy: y, r: 5 })));
  rows.forEach((row, number) => {
    const touches = ({ from, to }) => from === number || to === number;
    const own = paths.filter((_, place) => touches(wires[place]));
    row.onpointerenter = () => {
      for (const path of paths) path.classList.toggle("lit", own.includes(path));
      svg.append(...own); // in front of the others in their lane
    };
  });
}
