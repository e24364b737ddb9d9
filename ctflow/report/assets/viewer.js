// The wipe and the panes beside it, which all show the same part of a scene.

const MOST_ZOOM = 64; // screen pixels for one of the picture
const GRID_ZOOM = 24; // from here on, pixels are outlined
const PAN_STEP = 60; // screen pixels for an arrow key

async function decoded(uri) {
  const image = new Image();
  await new Promise((onload, onerror) => Object.assign(image, { onload, onerror, src: uri }));
  return image;
}

async function loadLayer(layer) {
  const overview = layer.overview && (await decoded(layer.overview));
  return { ...layer, overview, cells: await Promise.all(layer.cells.map(decoded)) };
}

class Viewer {
  stage = byId("stage");
  sampler = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  centre = { x: 0, y: 0 };
  zoom = 1;
  fitted = true;

  constructor() {
    this.steer(this.stage);
    this.connectWipe();
    byId("left").onchange = byId("right").onchange = byId("gain").oninput = () => this.draw();
    byId("zoom-in").onclick = () => this.zoomTo(2 ** (Math.floor(Math.log2(this.zoom)) + 1));
    byId("zoom-out").onclick = () => this.zoomTo(2 ** (Math.ceil(Math.log2(this.zoom)) - 1));
    byId("zoom-fit").onclick = () => this.fit();
    byId("zoom-actual").onclick = () => this.zoomTo(1);
    this.stage.onkeydown = (event) => this.press(event);
    new ResizeObserver(() => this.scene && this.refresh()).observe(this.stage);
  }

  async show(scene) {
    const layers = await Promise.all(scene.layers.map(loadLayer));
    this.fitted ||= scene.rows !== this.scene?.rows || scene.columns !== this.scene?.columns;
    if (layers.length !== this.layers?.length) this.offer(layers);
    Object.assign(this, { scene, layers });
    this.panes = layers.map(() => this.newPane());
    fill("panes", ...this.panes.map((pane) => pane.figure));
    this.describeCrops();
    this.listFindings();
    this.refresh();
  }

  offer(layers) {
    for (const id of ["left", "right"]) fill(id, ...layers.map(({ name }) => new Option(name)));
    byId("right").selectedIndex = Math.min(1, layers.length - 1);
    const signed = layers.find((layer) => layer.signed);
    byId("gain-choice").hidden = !signed;
    byId("gain").value = signed?.gain ?? 1;
  }

  newPane() {
    const [canvas, name, value] = ["canvas", "span", "output"].map((tag) => element(tag));
    const box = element("div", { className: "pane" }, canvas);
    this.steer(box);
    const figure = element("figure", {}, element("figcaption", {}, name, value), box);
    return { figure, canvas, name, value };
  }

  describeCrops() {
    const { whole, cells, reduction } = this.scene;
    const rest = reduction > 1 ? `reduced ${reduction} times` : "compressed";
    const exactness = whole
      ? "Every pixel is here."
      : `The outlined crops hold every pixel; the rest is ${rest}.`;
    fill("exactness", `Scroll to zoom, drag to pan. ${exactness}`);
    const button = (cell) =>
      element("button", { onclick: () => this.visit(cell) }, `${cell.left}, ${cell.top}`);
    fill("crops", ...(whole ? [] : cells.map(button)));
  }

  listFindings() {
    const button = (outline) =>
      element("button", { onclick: () => this.visit(outline) }, `${outline.id}: ${outline.words}`);
    fill("findings", ...this.scene.outlines.map(button));
  }

  // Moving about

  get fittingZoom() {
    const { clientWidth, clientHeight } = this.stage;
    return Math.min(clientWidth / this.scene.columns, clientHeight / this.scene.rows, MOST_ZOOM);
  }

  refresh() {
    if (this.fitted) this.fit();
    else this.draw();
  }

  fit() {
    this.moveTo(this.scene.columns / 2, this.scene.rows / 2, this.fittingZoom);
    this.fitted = true;
  }

  visit(cell) {
    this.moveTo((cell.left + cell.right) / 2, (cell.top + cell.bottom) / 2, Math.max(1, this.zoom));
  }

  zoomTo(wanted, about = this.centre) {
    const zoom = clamp(wanted, Math.min(1, this.fittingZoom), MOST_ZOOM);
    const kept = this.zoom / zoom;
    const { x, y } = this.centre;
    this.moveTo(about.x + (x - about.x) * kept, about.y + (y - about.y) * kept, zoom);
  }

  moveTo(x, y, zoom = this.zoom) {
    this.centre = { x: clamp(x, 0, this.scene.columns), y: clamp(y, 0, this.scene.rows) };
    Object.assign(this, { zoom, fitted: false });
    this.draw();
  }

  steer(box) {
    let grip = null;
    const wheel = (event) => {
      event.preventDefault();
      this.zoomTo(this.zoom * 2 ** clamp(-event.deltaY / 240, -1, 1), this.pointed(box, event));
    };
    box.addEventListener("wheel", wheel, { passive: false });
    box.ondblclick = (event) => this.zoomTo(this.zoom * 2, this.pointed(box, event));
    box.onpointerdown = (event) => {
      grip = this.pointed(box, event);
      box.setPointerCapture(event.pointerId);
    };
    box.onlostpointercapture = () => (grip = null);
    box.onpointermove = (event) => {
      const point = this.pointed(box, event);
      if (grip) this.moveTo(this.centre.x + grip.x - point.x, this.centre.y + grip.y - point.y);
      else this.readOut(Math.floor(point.x), Math.floor(point.y));
    };
  }

  press(event) {
    const pan = (across, down) => {
      const step = PAN_STEP / this.zoom;
      this.moveTo(this.centre.x + across * step, this.centre.y + down * step);
    };
    const action = {
      ArrowLeft: () => pan(-1, 0),
      ArrowRight: () => pan(1, 0),
      ArrowUp: () => pan(0, -1),
      ArrowDown: () => pan(0, 1),
      "+": () => byId("zoom-in").click(),
      "-": () => byId("zoom-out").click(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  }

  connectWipe() {
    const [slider, divider] = [byId("wipe"), byId("divider")];
    slider.oninput = () => this.stage.style.setProperty("--wipe", `${slider.value}%`);
    slider.oninput();
    divider.onpointerdown = (event) => {
      event.stopPropagation();
      divider.setPointerCapture(event.pointerId);
    };
    divider.onpointermove = (event) => {
      if (!divider.hasPointerCapture(event.pointerId)) return;
      const { left, width } = this.stage.getBoundingClientRect();
      slider.value = (100 * (event.clientX - left)) / width;
      slider.oninput();
    };
  }

  // The place in the picture that a pointer is on.
  pointed(box, event) {
    const { left, top, width, height } = box.getBoundingClientRect();
    const scale = (this.zoom * width) / this.stage.getBoundingClientRect().width;
    return {
      x: this.centre.x + (event.clientX - left - width / 2) / scale,
      y: this.centre.y + (event.clientY - top - height / 2) / scale,
    };
  }

  readOut(x, y) {
    const { cells, rows, columns } = this.scene;
    const number = cells.findIndex((c) => c.left <= x && x < c.right && c.top <= y && y < c.bottom);
    fill("position", x >= 0 && x < columns && y >= 0 && y < rows ? `x ${x}, y ${y}` : "");
    this.layers.forEach((layer, place) => {
      const values = number < 0 ? [] : this.valuesAt(layer, number, x, y);
      this.panes[place].value.textContent = values.map((value) => rounded(value, 5)).join(", ");
    });
  }

  valuesAt(layer, number, x, y) {
    const { left, top } = this.scene.cells[number];
    this.sampler.drawImage(layer.cells[number], left - x, top - y);
    const tones = [...this.sampler.getImageData(0, 0, 1, 1).data].slice(0, layer.channels);
    return tones.map((tone) => layer.black + tone * layer.step);
  }

  // Drawing

  draw() {
    const [left, right] = ["left", "right"].map((id) => this.layers[byId(id).selectedIndex]);
    this.paint(byId("under"), left);
    this.paint(byId("over"), right);
    this.mark(byId("marks"));
    this.layers.forEach((layer, place) => {
      this.paint(this.panes[place].canvas, layer);
      this.panes[place].name.textContent = this.title(layer);
    });
    fill("left-name", this.title(left));
    fill("right-name", this.title(right));
    fill("gain-text", `×${byId("gain").value}`);
    fill("zoom-text", `${rounded(100 * this.zoom, this.zoom < 1 ? 2 : 4)}%`);
  }

  title({ name, signed, stretched, black, step }) {
    if (signed) return `${name} ×${byId("gain").value}`;
    return stretched ? `${name}, ${rounded(black, 3)} to ${rounded(black + 255 * step, 3)}` : name;
  }

  // Clears the canvas, and gives the place on it of any part of the picture.
  prepare(canvas) {
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    const scale = (this.zoom * canvas.width) / this.stage.clientWidth;
    const across = (x) => Math.round(canvas.width / 2 + (x - this.centre.x) * scale);
    const down = (y) => Math.round(canvas.height / 2 + (y - this.centre.y) * scale);
    const box = ({ left, top, right, bottom }) => {
      const [x, y] = [across(left), down(top)];
      return [x, y, Math.max(1, across(right) - x), Math.max(1, down(bottom) - y)];
    };
    return { pen: canvas.getContext("2d"), scale, box };
  }

  paint(canvas, layer) {
    const { pen, scale, box } = this.prepare(canvas);
    const { rows, columns, reduction, cells } = this.scene;
    pen.imageSmoothingQuality = "high";
    // Averaged, a texture is flat grey. Sampled, it still shows where it is strong.
    pen.imageSmoothingEnabled = !layer.signed;
    if (layer.overview) {
      const frame = box({ left: 0, top: 0, right: columns, bottom: rows });
      pen.drawImage(layer.overview, 0, 0, columns / reduction, rows / reduction, ...frame);
    }
    if (!layer.overview || scale >= Math.min(0.5, 2 / reduction)) {
      pen.imageSmoothingEnabled = scale < 2 && scale !== 1 && !(layer.signed && scale < 1);
      cells.forEach((cell, number) => pen.drawImage(layer.cells[number], ...box(cell)));
    }
    // Contrast turns about tone 127.5, so a signed layer's zero is moved there from 128.
    const gain = byId("gain").value / layer.stored_gain;
    canvas.style.filter = layer.signed ? `brightness(${127.5 / 128}) contrast(${gain})` : "";
  }

  mark(canvas) {
    const { pen, box } = this.prepare(canvas);
    const { rows, columns, cells, whole, outlines } = this.scene;
    pen.strokeStyle = "#ffd633";
    if (!whole) cells.forEach((cell) => pen.strokeRect(...box(cell)));
    pen.strokeStyle = "#00e0ff";
    pen.lineWidth = 3 * devicePixelRatio;
    outlines.forEach((outline) => pen.strokeRect(...box(outline)));
    if (this.zoom < GRID_ZOOM) return;
    const reach = Math.ceil(this.stage.clientWidth / this.zoom / 2) + 1;
    const near = (middle, length) =>
      Array.from({ length: 2 * reach + 1 }, (_, n) => Math.floor(middle) - reach + n)
        .filter((line) => line >= 0 && line <= length);
    pen.fillStyle = "#80808060";
    for (const x of near(this.centre.x, columns)) {
      pen.fillRect(...box({ left: x, right: x, top: 0, bottom: rows }));
    }
    for (const y of near(this.centre.y, rows)) {
      pen.fillRect(...box({ left: 0, right: columns, top: y, bottom: y }));
    }
  }
}
