// The interactive map. Its data and words come from report/interactive.py, and reach
// the page only as textContent, never as HTML.
(() => {
  "use strict";
  const data = JSON.parse(document.getElementById("map-data").textContent);
  const { words } = data;
  const INK = "#1d2530", TILE = 256, REACH_PIXELS = 12, COAST_UNTIL_ZOOM = 12;
  const holder = document.getElementById("zoomable");
  let view = 0;

  function element(tag, parent, text = "", className = "") {
    const made = Object.assign(document.createElement(tag), { textContent: text, className });
    return parent ? parent.appendChild(made) : made;
  }

  function unpack([size, text, runs]) {
    const letters = atob(text), bytes = new Uint8Array(letters.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
    const numbers = new { 1: Int8Array, 2: Int16Array, 4: Int32Array }[size](bytes.buffer);
    if (!runs) return numbers;
    const lengths = unpack(runs), all = new Int32Array(lengths.reduce((sum, one) => sum + one, 0));
    let start = 0;
    lengths.forEach((length, i) => all.fill(numbers[i], start, (start += length)));
    return all;
  }

  // Vertices in pixels at zoom 0, where each feature's begin, and each one's box.
  function prepare(layer) {
    const units = unpack(layer.vertices), counts = unpack(layer.counts);
    const x = new Float64Array(units.length / 2), y = x.slice();
    const starts = new Int32Array(counts.length + 1), boxes = new Float64Array(4 * counts.length);
    counts.forEach((count, i) => {
      starts[i + 1] = starts[i] + count;
      let left = Infinity, top = Infinity, right = -Infinity, bottom = -Infinity;
      for (let v = starts[i]; v < starts[i + 1]; v++) {
        const at = L.CRS.EPSG3857.latLngToPoint(L.latLng(units[2 * v] / 1e6, units[2 * v + 1] / 1e6), 0);
        x[v] = at.x; y[v] = at.y;
        left = Math.min(left, at.x); right = Math.max(right, at.x);
        top = Math.min(top, at.y); bottom = Math.max(bottom, at.y);
      }
      boxes.set([left, top, right, bottom], 4 * i);
    });
    for (const fact of layer.facts) for (const end of fact.ends) end.which = unpack(end.which);
    return { ...layer, x, y, starts, boxes, classes: layer.classes.map(unpack) };
  }

  function within({ boxes }, left, top, right, bottom) {
    const found = [];
    for (let b = 0; b < boxes.length; b += 4) {
      if (boxes[b] <= right && boxes[b + 2] >= left && boxes[b + 1] <= bottom && boxes[b + 3] >= top) found.push(b / 4);
    }
    return found;
  }

  function path(layer, i) {
    const vertices = [];
    for (let v = layer.starts[i]; v < layer.starts[i + 1]; v++) vertices.push(map.unproject([layer.x[v], layer.y[v]], 0));
    return vertices;
  }

  // Drawing, a tile at a time: an object for each of 100,000 segments would be too slow.

  function outlines(layer, scale, left, top) {
    const { x, y, starts, boxes } = layer, rim = 10;
    const byClass = data.views[view].colours.map(() => ({ shape: new Path2D(), dots: new Set() }));
    const edges = [left - rim, top - rim, left + TILE + rim, top + TILE + rim];
    for (const i of within(layer, ...edges.map((edge) => edge / scale))) {
      const { shape, dots } = byClass[layer.classes[view][i]];
      const px = x[starts[i]] * scale - left, py = y[starts[i]] * scale - top;
      if ((boxes[4 * i + 2] - boxes[4 * i] + boxes[4 * i + 3] - boxes[4 * i + 1]) * scale < 1) {
        const pixel = Math.round(px) * 1024 + Math.round(py);
        if (dots.has(pixel)) continue;
        dots.add(pixel);
      }
      if (layer.symbol === "circle") {
        shape.moveTo(px + 5, py); shape.arc(px, py, 5, 0, 2 * Math.PI);
      } else if (layer.symbol === "triangle") {
        shape.moveTo(px, py - 6); shape.lineTo(px + 5.5, py + 4); shape.lineTo(px - 5.5, py + 4); shape.lineTo(px, py - 6);
      } else {
        shape.moveTo(px - 0.01, py);
        for (let v = starts[i] + 1; v < starts[i + 1]; v++) shape.lineTo(x[v] * scale - left, y[v] * scale - top);
      }
    }
    return byClass.map(({ shape }) => shape);
  }

  function paint(pen, layer, shapes) {
    const { colours } = data.views[view], isLine = layer.symbol === "line";
    Object.assign(pen, { lineCap: "round", lineJoin: "round", strokeStyle: INK, lineWidth: isLine ? 6.5 : 1.8 });
    for (const shape of shapes) pen.stroke(shape);
    pen.lineWidth = 4.5;
    // No estimate is the last class, and lies lowest; the highest class lies on top.
    for (let n = -1; n < shapes.length - 1; n++) {
      pen.strokeStyle = pen.fillStyle = colours.at(n);
      if (isLine) pen.stroke(shapes.at(n)); else pen.fill(shapes.at(n));
    }
  }

  const Results = L.GridLayer.extend({
    createTile({ x, y, z }) {
      const tile = element("canvas"), ratio = window.devicePixelRatio || 1;
      tile.width = tile.height = Math.round(TILE * ratio);
      const pen = tile.getContext("2d");
      pen.scale(tile.width / TILE, tile.width / TILE);
      for (const layer of [...layers].reverse()) paint(pen, layer, outlines(layer, 2 ** z, x * TILE, y * TILE));
      return tile;
    },
    // Past the date line, our features run on rather than start again.
    _wrapCoords: (coords) => coords,
  });

  // Ranks, then towns: each is left out where it would cover an earlier one.
  function drawLabels() {
    labels.clearLayers();
    const taken = [], bounds = map.getBounds();
    function place(lat, lon, text, className, width, room) {
      if (!bounds.contains([lat, lon])) return;
      const at = map.latLngToContainerPoint([lat, lon]);
      const box = L.bounds(at.subtract([room, room + 9]), at.add([width + room, room + 9]));
      if (taken.some((other) => other.intersects(box))) return;
      taken.push(box);
      const icon = L.divIcon({ html: element("span", null, text), className, iconSize: [0, 0] });
      const pane = className === "town" ? "towns" : "markerPane";
      L.marker([lat, lon], { icon, pane, interactive: false, keyboard: false }).addTo(labels);
    }
    // From afar, the later ranks would only hide the levees.
    const ranks = map.getZoom() > 11 ? data.ranks : data.ranks.slice(0, 20);
    for (const [lat, lon, rank] of ranks) place(lat, lon, rank, "rank", 24, 3);
    if (tiles) return;
    for (const [lat, lon, name, japanese] of data.towns) {
      const text = (document.documentElement.lang === "ja" && japanese) || name;
      place(lat, lon, text, "town", 7 * name.length, 9);
    }
  }

  // Choosing a feature.

  function nearest(latlng) {
    const at = map.project(latlng, 0), scale = 2 ** map.getZoom(), reach = REACH_PIXELS / scale;
    let best = null, least = reach;
    for (const layer of layers) {
      const { x, y, starts } = layer;
      for (const i of within(layer, at.x - reach, at.y - reach, at.x + reach, at.y + reach)) {
        for (let v = starts[i]; v < starts[i + 1]; v++) {
          const w = Math.min(v + 1, starts[i + 1] - 1);
          const on = L.LineUtil.closestPointOnSegment(at, L.point(x[v], y[v]), L.point(x[w], y[w]));
          if (at.distanceTo(on) < least) [least, best] = [at.distanceTo(on), [layer, i, map.unproject(on, 0)]];
        }
      }
    }
    return best;
  }

  function describe(layer, i, at) {
    const list = element("dl");
    function add(heading, text) { element("dt", list, heading); element("dd", list, text); }
    for (const { heading, optional, ends } of layer.facts) {
      const [low, high = low] = ends.map(({ texts, which }) => texts[which[i]]);
      if (low === null || high === null) { if (!optional) add(heading, words.noEstimate); }
      else add(heading, low === high ? low : words.range.replace("{low}", low).replace("{high}", high));
    }
    add(words.position, `${at.lat.toFixed(5)}, ${at.wrap().lng.toFixed(5)}`);
    L.popup({ maxWidth: 380 }).setLatLng(at).setContent(list).openOn(map);
  }

  function mark(layer, first, last) {
    const paths = [];
    for (let i = first; i <= last; i++) paths.push(path(layer, i));
    return chosen.setLatLngs(layer.symbol === "line" ? paths : paths.map(([at]) => [at, at])).getBounds();
  }

  function flyTo(row) {
    const [number, first, last, peak] = row.dataset.place.split(" ").map(Number);
    const layer = layers[number], vertices = path(layer, peak), half = (vertices.length - 1) / 2;
    const at = L.latLngBounds([vertices[Math.floor(half)], vertices[Math.ceil(half)]]).getCenter();
    holder.scrollIntoView({ block: "nearest" });
    map.stop().closePopup().off("moveend", arrive);
    // Leaflet would leave the tiles of the last zoom but one, stretched.
    arrive = () => { results.redraw(); describe(layer, peak, at); };
    const animate = !matchMedia("(prefers-reduced-motion: reduce)").matches;
    map.once("moveend", arrive);
    map.flyToBounds(mark(layer, first, last), { maxZoom: 15, padding: [60, 60], duration: 0.6, animate });
  }

  // The controls.

  function choice(heading, names, choose) {
    const select = element("select", element("label", bar, `${heading} `));
    select.autocomplete = "off";
    for (const name of names) element("option", select, name);
    select.addEventListener("change", () => choose(select.selectedIndex));
  }

  function drawLegend() {
    const { name, colours, labels: spans } = data.views[view];
    legend.replaceChildren(element("strong", null, name));
    [...spans, words.noEstimate].forEach((span, n) => {
      const entry = element("span", legend, span);
      entry.prepend(element("i"));
      entry.firstChild.style.background = colours[n];
    });
    const signs = { circle: "○", triangle: "△" };
    for (const { symbol, name } of layers) if (signs[symbol]) element("span", legend, `${signs[symbol]} ${name}`);
    if (data.ranks.length) element("span", legend, `① ${words.rank}`);
    if (data.source.length) element("span", legend, words.source, "source");
  }

  function setBackground(source) {
    tiles?.remove();
    notice.textContent = "";
    tiles = null;
    if (source) {
      const credit = Object.assign(element("a", null, source.credit), { href: source.credit_url });
      tiles = L.tileLayer(source.url, { maxNativeZoom: source.zoom, attribution: credit.outerHTML, pane: "online" });
      tiles.on("tileerror", () => { notice.textContent = words.noTiles; });
      tiles.on("tileload", () => { notice.textContent = ""; }).addTo(map);
    }
    drawLabels();
  }

  // Closer in, so rough a coast would put levees in the sea.
  function showCoast() {
    map.getPane("land").hidden = map.getZoom() > COAST_UNTIL_ZOOM;
  }

  holder.hidden = false;
  const [bar, canvas, legend] = ["bar", "canvas", "legend"].map((part) => holder.querySelector(`.${part}`));
  const layers = data.layers.map(prepare);
  const map = L.map(canvas, { minZoom: 3, maxZoom: 18, zoomControl: false, scrollWheelZoom: false, fadeAnimation: false });
  const showAll = () => map.fitBounds(data.bounds, { padding: [30, 30], maxZoom: 15 });
  let tiles = null, arrive = () => {};
  showAll();
  ["land", "online", "towns", "chosen", "results"].forEach((name, n) => { map.createPane(name).style.zIndex = 210 + n; });
  const still = { interactive: false, pane: "land" };
  L.rectangle(data.extent, { ...still, stroke: false, fillColor: data.sea, fillOpacity: 1 }).addTo(map);
  L.polygon(data.land.map((ring) => [ring]), { ...still, color: data.coast, weight: 1, fillColor: "#fff", fillOpacity: 1 }).addTo(map);
  for (const ring of data.source) {
    const style = { interactive: false, pane: "chosen", color: "#00b386", weight: 2, dashArray: "5 4", radius: 8 };
    (ring.length > 1 ? L.polyline(ring, style) : L.circleMarker(ring[0], style)).addTo(map);
  }
  const chosen = L.polyline([], { interactive: false, pane: "chosen", color: "#ff5fc8", weight: 18, opacity: 0.6 }).addTo(map);
  const results = new Results({ pane: "results", updateWhenZooming: false }).addTo(map);
  const labels = L.layerGroup().addTo(map);
  L.control.zoom({ zoomInTitle: words.zoomIn, zoomOutTitle: words.zoomOut }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  map.attributionControl.setPrefix("Leaflet").addAttribution(element("span", null, words.credit).outerHTML);

  if (data.views.length > 1) {
    choice(words.colourBy, data.views.map(({ name }) => name), (n) => { view = n; results.redraw(); drawLegend(); });
  }
  if (data.tiles.length) {
    choice(words.background, [words.offline, ...data.tiles.map(({ name }) => name)], (n) => setBackground(data.tiles[n - 1]));
  }
  element("button", bar, words.showAll).addEventListener("click", showAll);
  const notice = element("span", bar, "", "notice");

  map.on("moveend", drawLabels).on("zoomend", showCoast);
  // The wheel scrolls the page until the map has been clicked.
  map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
  map.on("click", ({ latlng }) => {
    const found = nearest(latlng);
    if (!found) { chosen.setLatLngs([]); return; }
    mark(found[0], found[1], found[1]);
    describe(...found);
  });
  for (const row of document.querySelectorAll("tr[data-place]")) {
    Object.assign(row, { tabIndex: 0, title: words.showOnMap });
    // Someone who is copying a position stays where they are.
    row.addEventListener("click", () => { if (getSelection().isCollapsed) flyTo(row); });
    row.addEventListener("keydown", ({ key }) => { if (key === "Enter") flyTo(row); });
  }
  drawLabels(); drawLegend(); showCoast();
  holder.map = map;
  document.documentElement.classList.add("with-map");
})();
