// The whole flight from above, with the present acquisition's beam and marks brought out.
const MARKS = {
  target: ["circle", 7, "target, detected"],
  detection: ["circle", 3.5, "detection"],
  misplaced: ["down", 6, "detection, misplaced"],
  miss: ["diamond", 8, "target, missed"],
  false: ["up", 6, "false alarm"],
  other: ["circle", 4.5, "target that does not count"],
};
const MOST_MARKS = 6000;

function mapSpans(step, zoomed) {
  const outline = zoomed && step.beam?.filter(([x]) => x !== null);
  const [left, right, bottom, top] = flight.ground?.extent ?? [];
  const whole = flight.ground ? [[left, bottom], [right, top]] : [[-50, -50], [50, 50]];
  const counted = flight.steps.flatMap(each => each.marks.filter(mark => !flight.ground || mark.kind === "false"));
  const places = outline?.length ? outline : [...whole, ...counted.map(mark => [mark.x, mark.y])];
  return [0, 1].map(axis => span(places.map(place => place[axis])));
}

function drawMap(now, zoomed, choose) {
  const svg = byId("map"), step = flight.steps[now], margin = { left: 46, bottom: 20 };
  const width = clear(svg, 0) - margin.left, [across, up] = mapSpans(step, zoomed);
  const [wide, tall] = [across, up].map(([low, high]) => (high - low) * 1.06);
  const height = Math.max(150, Math.min(width * tall / wide, innerHeight * (tall > wide / 3 ? 0.58 : 0.4)));
  const perPixel = Math.max(wide / width, tall / height);
  const [xs, ys] = [[across, width], [up, height]].map(([[low, high], pixels]) => [-1, 1].map(side => (low + high + side * pixels * perPixel) / 2));
  svg.setAttribute("height", height + margin.bottom);
  const x = scale(xs, [0, width]), y = scale(ys, [height, 0]), field = draw(svg, "svg", { x: margin.left, width, height });
  draw(field, "rect", { width, height, class: "frame" });
  for (const tick of ticks(xs, Math.max(width / 110, 6)).filter(each => x(each) > 40 && x(each) < width - 25)) {
    draw(field, "line", { x1: x(tick), x2: x(tick), y2: height, class: "grid" });
    draw(svg, "text", { x: margin.left + x(tick), y: height + 14, "text-anchor": "middle" }, tick);
  }
  for (const tick of ticks(ys, Math.max(height / 60, 4)).filter(each => y(each) > 26 && y(each) < height - 4)) {
    draw(field, "line", { y1: y(tick), y2: y(tick), x2: width, class: "grid" });
    draw(svg, "text", { x: margin.left - 5, y: y(tick) + 4, "text-anchor": "end" }, tick);
  }
  draw(svg, "text", { x: margin.left - 5, y: 11, "text-anchor": "end" }, "y (m)");
  draw(svg, "text", { x: margin.left - 5, y: height + 14 }, "x (m)");
  if (flight.ground) {
    const [left, right, bottom, top] = flight.ground.extent, href = flight.ground.picture;
    draw(field, "image", { href, x: x(left), y: y(top), width: x(right) - x(left), height: y(bottom) - y(top), preserveAspectRatio: "none" });
  }
  if (step.beam?.length) {
    const moves = step.beam.map(([east, north], n) => east === null ? "Z" : `${n && step.beam[n - 1][0] !== null ? "L" : "M"}${x(east)},${y(north)}`);
    draw(field, "path", { d: `${moves.join("")}Z`, class: "beam" });
  }
  const every = Math.ceil(flight.steps.reduce((sum, each) => sum + each.marks.length, 1) / MOST_MARKS);
  const others = [...flight.steps.keys()].filter(n => n !== now && n % every === 0), small = width < 600 && !zoomed ? 0.6 : 1;
  for (const n of [...others, now]) {
    for (const mark of flight.steps[n].marks.filter(each => n === now || each.kind !== "other")) {
      const [shape, radius] = MARKS[mark.kind], size = radius * small * (n === now ? 1 : 0.65);
      const drawn = explain(symbol(field, shape, size, x(mark.x), y(mark.y), `mark ${mark.kind}${n === now ? " now" : ""}`), mark.lines);
      if (n === now) drawn.setAttribute("tabindex", 0);
      else drawn.addEventListener("click", () => choose(n));
    }
  }
  const kinds = new Set(flight.steps.flatMap(each => each.marks.map(mark => mark.kind)));
  legend("map-keys", [
    ...(step.beam ? [["box", "beam", "beam"]] : []),
    ...Object.entries(MARKS).filter(([kind]) => kinds.has(kind)).map(([kind, [shape, , words]]) => [shape, `mark ${kind}`, words]),
    ...(flight.ground?.hasShadow ? [["box", "shadow", "shadow"]] : []),
  ]);
}
