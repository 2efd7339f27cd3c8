// Text on the map, kept within the panel and off other text.

function drawLabel(pen, text, x, y, name) {
  Object.assign(pen, {
    strokeStyle: colour("floor"),
    fillStyle: colour(name),
    lineWidth: 3,
    lineJoin: "round",
  });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

class Labels {
  taken = new Set();

  constructor(pen, view) {
    Object.assign(this, { pen, view });
  }

  // The cells of a coarse grid that a box covers.
  cells(left, top, width, height) {
    const cells = [];
    for (let column = left >> 2; column <= (left + width) >> 2; column++) {
      for (let row = top >> 2; row <= (top + height) >> 2; row++) cells.push(column * 4096 + row);
    }
    return cells;
  }

  take(cells) {
    for (const cell of cells) this.taken.add(cell);
  }

  // Write beside a circle, at the first free corner, or not at all. `up` is -1 to try below first.
  draw(text, [x, y], radius, name, up = 1) {
    const { width } = this.pen.measureText(text);
    const gap = 0.7 * radius + 5;
    for (const middle of [y - up * (gap + 3), y + up * (gap + 3)]) {
      for (const left of [x + gap, x - gap - width]) {
        const cells = this.cells(left, middle - 4, width, 8);
        const outside = left < 2 || left + width > this.view.width - 2 || middle < 6;
        if (outside || cells.some((cell) => this.taken.has(cell))) continue;
        this.take(cells);
        return drawLabel(this.pen, text, left, middle, name);
      }
    }
  }
}

function drawNames(pen, view, vehicles) {
  const labels = new Labels(pen, view);
  pen.font = "600 11px system-ui, sans-serif";
  for (const { at, radius } of vehicles) {
    const half = Math.min(0.7 * radius, 20);
    labels.take(labels.cells(at[0] - half, at[1] - half, 2 * half, 2 * half));
  }
  for (const { id, at, radius } of vehicles) labels.draw(shorten(id, 14), at, radius, "ink");
}
