// Paints a scene from engine/report/network_scene.py, and lets the visitor pan, zoom, hover and click.
// A user's text reaches only textContent and fillText.

const ARRAYS = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f4: Float32Array };
const DASHES = { dot: [2, 3], dash: [9, 6] };
const TOP = 60, BOTTOM = 64, MARGIN = 0.06, REACH = 14, LEAST_ZOOM = 0.5, MOST_ZOOM = 1e4;

function unpacked({ kind, data }) {
  const text = atob(data), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new ARRAYS[kind](bytes.buffer);
}

function palette(colours) {
  const stops = colours.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return Array.from({ length: 256 }, (_, shade) => {
    const place = (shade / 255) * (stops.length - 1), low = Math.min(Math.floor(place), stops.length - 2);
    return `rgb(${stops[low].map((part, i) => Math.round(part + (stops[low + 1][i] - part) * (place - low)))})`;
  });
}

function usePen(pen, line) {
  pen.strokeStyle = line.color;
  pen.lineWidth = line.width;
  pen.setLineDash(DASHES[line.dash] ?? []);
}

function segment(pen, x0, y0, x1, y1) {
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  pen.stroke();
}

function mark(pen, x, y, marker, i, colour) {
  const own = (value) => (Array.isArray(value) ? value[i] : value);
  const symbol = own(marker.symbol), r = own(marker.size) / 2;
  pen.beginPath();
  if (symbol === "square") pen.rect(x - r, y - r, 2 * r, 2 * r);
  else if (symbol === "diamond") {
    for (const [dx, dy] of [[0, -1], [1, 0], [0, 1], [-1, 0]]) pen.lineTo(x + 1.3 * r * dx, y + 1.3 * r * dy);
    pen.closePath();
  } else if (symbol === "arrow") {
    const turn = (own(marker.angle) * Math.PI) / 180;
    for (const by of [0, 2.5, -2.5]) pen.lineTo(x + r * Math.sin(turn + by), y - r * Math.cos(turn + by));
  } else pen.arc(x, y, r, 0, 2 * Math.PI);
  const edge = symbol === "circle-open" ? { color: colour, width: marker.line?.width ?? 1 } : marker.line;
  if (symbol !== "circle-open") {
    pen.fillStyle = colour;
    pen.fill();
  }
  if (edge?.width) {
    pen.strokeStyle = edge.color;
    pen.lineWidth = edge.width;
    pen.stroke();
  }
}

class Diagram {
  constructor(root) {
    this.root = root;
    this.canvas = root.querySelector("canvas");
    this.tip = root.querySelector(".tip");
    this.pointers = new Map();
    new ResizeObserver(() => this.repaint()).observe(this.canvas);
    // The style sheet gives the text colour a transition, which is how a change of theme gets here.
    root.ontransitionend = () => this.repaint();
    this.listen();
  }

  show({ scene, ringed, alt, clickable, number }, choose) {
    Object.assign(this, { choose, clickable });
    if (number === this.number) return;
    Object.assign(this, { scene, ringed, number, points: unpacked(scene.points) });
    this.colours = scene.scale && palette(scene.scale.colours);
    this.layers = scene.layers.map((l) => ({ ...l, at: unpacked(l.at), shades: l.shades && unpacked(l.shades) }));
    this.canvas.setAttribute("aria-label", alt);
    // One view serves every diagram of a layout, so it outlasts a change of setting, tab or page.
    if (window.nodalisView?.layout !== scene.layout) this.home();
    else if (ringed !== null && window.nodalisView.ringed !== ringed) this.bringIntoView(ringed);
    if (ringed !== null) this.view.ringed = ringed;
    this.repaint();
  }

  get view() {
    return window.nodalisView;
  }

  home() {
    const { layout, extent } = this.scene;
    window.nodalisView = { layout, x: extent[0] / 2, y: extent[1] / 2, zoom: 1, ringed: this.ringed };
  }

  bringIntoView(row) {
    const [x, y] = this.pixel(row), { width, height } = this.frame();
    if (x < 0 || x > width || y < TOP || y > height - BOTTOM)
      Object.assign(this.view, { x: this.points[2 * row], y: this.points[2 * row + 1] });
  }

  // A point (x, y) of the scene lies at the pixel (left + scale * x, base - scale * y).
  frame() {
    const { clientWidth: width, clientHeight: height } = this.canvas, [across, up] = this.scene.extent;
    const fit = Math.min(width / (across + 2 * MARGIN), (height - TOP - BOTTOM) / (up + 2 * MARGIN));
    const scale = fit * this.view.zoom, middle = (height + TOP - BOTTOM) / 2;
    return { width, height, scale, left: width / 2 - scale * this.view.x, base: middle + scale * this.view.y };
  }

  pixel(point, { left, base, scale } = this.frame()) {
    return [left + scale * this.points[2 * point], base - scale * this.points[2 * point + 1]];
  }

  repaint() {
    this.tip.hidden = true;
    this.waiting ||= requestAnimationFrame(() => {
      this.waiting = 0;
      if (this.scene && this.canvas.clientWidth) this.paint();
    });
  }

  paint() {
    const frame = this.frame(), { width, height } = frame, pen = this.canvas.getContext("2d");
    Object.assign(this.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    pen.scale(devicePixelRatio, devicePixelRatio);
    const { color, fontFamily } = getComputedStyle(this.root);
    Object.assign(pen, { font: `12px ${fontFamily}`, textBaseline: "middle" });
    pen.save();
    pen.rect(0, TOP, width, height - TOP - BOTTOM);
    pen.clip();
    for (const layer of this.layers) (layer.line ? this.lines : this.marks).call(this, pen, layer, frame);
    for (const callout of this.scene.callouts) this.callout(pen, callout, frame);
    if (this.ringed !== null) {
      const ring = { symbol: "circle-open", size: Math.max(1.4 * this.scene.size + 5, 18), line: { width: 3 } };
      mark(pen, ...this.pixel(this.ringed), ring, 0, "#8B5CF6");
    }
    pen.restore();
    this.legend(pen, color, frame);
    if (this.scene.scale) this.colourBar(pen, color, frame);
  }

  lines(pen, { at, line }, frame) {
    usePen(pen, line);
    // One stroke for each line is far quicker than one for a path that crosses itself.
    for (let i = 0; i < at.length; i += 2) {
      const [x0, y0] = this.pixel(at[i], frame), [x1, y1] = this.pixel(at[i + 1], frame);
      if (Math.max(x0, x1) < 0 || Math.min(x0, x1) > frame.width) continue;
      if (Math.max(y0, y1) > 0 && Math.min(y0, y1) < frame.height) segment(pen, x0, y0, x1, y1);
    }
    pen.setLineDash([]);
  }

  marks(pen, { at, marker, shades }, frame) {
    pen.globalAlpha = marker.opacity ?? 1;
    at.forEach((point, i) => {
      const [x, y] = this.pixel(point, frame);
      if (x > -REACH && x < frame.width + REACH && y > 0 && y < frame.height)
        mark(pen, x, y, marker, i, shades ? this.colours[shades[i]] : marker.color);
    });
    pen.globalAlpha = 1;
  }

  callout(pen, note, { left, base, scale, width, height }) {
    const x = left + scale * note.x, y = base - scale * note.y, half = pen.measureText(note.text).width / 2 + 4;
    if (x < 0 || x > width || y < TOP || y > height - BOTTOM) return;
    const across = Math.max(half, Math.min(x + note.ax, width - half));
    const down = Math.max(TOP + 10, Math.min(y + note.ay, height - BOTTOM - 10));
    usePen(pen, { color: note.bgcolor, width: note.arrowwidth });
    segment(pen, x, y, across, down);
    pen.fillStyle = note.bgcolor;
    pen.fillRect(across - half, down - 10, 2 * half, 20);
    pen.fillStyle = note.font.color;
    pen.fillText(note.text, across - half + 4, down);
  }

  legend(pen, ink, { width }) {
    let x = 8, y = 35;
    for (const { name, line, marker } of this.scene.legend) {
      const room = (line ? 30 : 16) + pen.measureText(name).width;
      if (x + room > width) [x, y] = [8, y + 16];
      if (line) {
        usePen(pen, line);
        segment(pen, x, y, x + 24, y);
        pen.setLineDash([]);
      } else mark(pen, x + 5, y, { ...marker, size: 10 }, 0, marker.color);
      pen.fillStyle = ink;
      pen.fillText(name, x + (line ? 30 : 16), y);
      x += room + 16;
    }
  }

  colourBar(pen, ink, { width, height }) {
    const { title, ticks, colours } = this.scene.scale, start = 0.15 * width, length = 0.7 * width;
    const blend = pen.createLinearGradient(start, 0, start + length, 0);
    colours.forEach((colour, i) => blend.addColorStop(i / (colours.length - 1), colour));
    pen.fillStyle = blend;
    pen.fillRect(start, height - 36, length, 10);
    Object.assign(pen, { fillStyle: ink, textAlign: "center" });
    pen.fillText(title, width / 2, height - 48);
    const share = (i) => (ticks.length > 1 ? i / (ticks.length - 1) : 0.5);
    ticks.forEach((tick, i) => pen.fillText(tick, start + length * share(i), height - 14));
  }

  // The nearest bus or line mark within reach: its lines of text, and the row if it is a bus.
  nearest({ offsetX, offsetY }) {
    const frame = this.frame(), { names, values, quantity } = this.scene;
    if (offsetY < TOP || offsetY > frame.height - BOTTOM) return null;
    let least = REACH, row = null, lines = null;
    const isCloser = (point, lead = 0) => {
      const [x, y] = this.pixel(point, frame), distance = Math.hypot(x - offsetX, y - offsetY) - lead;
      if (distance >= least) return false;
      least = distance;
      return true;
    };
    for (let bus = 0; bus < names.length; bus++) if (isCloser(bus)) row = bus;
    if (row !== null) lines = [`Bus ${names[row]}`, `${quantity}: ${values[row]}`];
    // A diamond lies on top of the buses, so it wins wherever it covers them.
    for (const { at, tips, marker } of this.layers)
      tips?.forEach((tip, i) => isCloser(at[i], marker.symbol === "diamond" ? 3 : 0) && (lines = tip));
    return lines && { row, lines };
  }

  hover(event) {
    const found = this.nearest(event), { tip, canvas } = this;
    tip.hidden = !found;
    canvas.style.cursor = this.clickable && found?.row != null ? "pointer" : "";
    if (!found) return;
    tip.textContent = found.lines.join("\n");
    tip.style.left = `${Math.max(0, Math.min(event.offsetX + 14, canvas.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${Math.min(event.offsetY + 14, canvas.clientHeight - tip.offsetHeight)}px`;
  }

  // The point at the pixel (x, y) stays where it is.
  zoom(factor, x = this.canvas.clientWidth / 2, y = (this.canvas.clientHeight + TOP - BOTTOM) / 2) {
    const before = this.frame();
    this.view.zoom = Math.max(LEAST_ZOOM, Math.min(this.view.zoom * factor, MOST_ZOOM));
    const after = this.frame();
    this.view.x += (x - before.left) / before.scale - (x - after.left) / after.scale;
    this.view.y += (before.base - y) / before.scale - (after.base - y) / after.scale;
    this.repaint();
  }

  drag({ pointerId, offsetX: x, offsetY: y }) {
    const [lastX, lastY] = this.pointers.get(pointerId), { scale } = this.frame();
    const other = [...this.pointers].find(([id]) => id !== pointerId)?.[1];
    this.pointers.set(pointerId, [x, y]);
    this.dragged += Math.hypot(x - lastX, y - lastY);
    if (other) {
      const gap = (across, down) => Math.hypot(across - other[0], down - other[1]) || 1;
      return this.zoom(gap(x, y) / gap(lastX, lastY), ...other);
    }
    this.view.x -= (x - lastX) / scale;
    this.view.y += (y - lastY) / scale;
    this.repaint();
  }

  click(event) {
    const row = this.nearest(event)?.row;
    if (this.clickable && row != null) {
      this.ringed = this.view.ringed = row;
      this.repaint();
      this.choose(row);
    }
    this.hover(event);
  }

  listen() {
    const { canvas, pointers, root } = this;
    canvas.onpointerdown = (event) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      this.dragged = pointers.size > 1 ? Infinity : 0;
    };
    canvas.onpointermove = (event) => (pointers.has(event.pointerId) ? this.drag(event) : this.hover(event));
    canvas.onpointerup = (event) => pointers.delete(event.pointerId) && this.dragged < 5 && this.click(event);
    canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onmouseleave = () => (this.tip.hidden = true);
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
    };
    const actions = {
      in: () => this.zoom(2),
      out: () => this.zoom(0.5),
      home: () => (this.home(), this.repaint()),
      full: () => (document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen()),
      save: () => Object.assign(document.createElement("a"), { href: canvas.toDataURL(), download: "network.png" }).click(),
    };
    for (const button of root.querySelectorAll("button")) button.onclick = actions[button.name];
  }
}

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".diagram");
  root.diagram ??= new Diagram(root);
  root.diagram.show(data, (row) => setTriggerValue("bus", row));
}
