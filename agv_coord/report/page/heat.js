// The heat map: seconds lost within a short distance of each point of the screen.

const HEAT_CELL = 3; // px
// Each step stands out more from the floor than the last, so that the ramps read in grey too.
// prettier-ignore
const HEAT_RAMPS = {
  light: [[255, 214, 102, 0], [253, 190, 74, 115], [240, 120, 44, 165], [170, 36, 52, 210]],
  dark: [[120, 30, 90, 0], [170, 45, 85, 120], [235, 105, 55, 175], [255, 220, 130, 220]],
};

// 256 colours from no loss to the most. Small losses get more than their share, to be seen.
function heatColours(dark) {
  const ramp = HEAT_RAMPS[dark ? "dark" : "light"];
  return Array.from({ length: 256 }, (_, step) => {
    const at = (step / 256) ** 0.75 * (ramp.length - 1);
    const [low, high] = ramp.slice(Math.floor(at));
    return low.map((value, i) => value + (at % 1) * (high[i] - value));
  });
}

function heatField(run, level, view) {
  const [width, height] = [view.width, view.height].map((size) => Math.ceil(size / HEAT_CELL));
  const seconds = new Float32Array(width * height);
  const reach = Math.max(4, Math.min(width, height) / 30); // cells
  let most = 0;
  for (const [spotLevel, x, y, lost] of run.heat) {
    if (spotLevel !== level) continue;
    const [cx, cy] = view.toScreen({ x, y }).map((pixel) => pixel / HEAT_CELL - 0.5);
    const [right, bottom] = [Math.min(width - 1, cx + reach), Math.min(height - 1, cy + reach)];
    for (let row = Math.max(0, Math.ceil(cy - reach)); row <= bottom; row++) {
      for (let column = Math.max(0, Math.ceil(cx - reach)); column <= right; column++) {
        const near = 1 - ((row - cy) ** 2 + (column - cx) ** 2) / reach ** 2;
        if (near > 0) most = Math.max(most, (seconds[row * width + column] += lost * near * near));
      }
    }
  }
  return { width, height, seconds, most };
}

// `most` is the top of the scale, which runs that are shown side by side share.
function drawHeat(pen, { width, height, seconds }, most, colours) {
  const image = new ImageData(width, height);
  seconds.forEach((lost, i) => {
    if (lost) image.data.set(colours[Math.min(255, Math.round((255 * lost) / most))], 4 * i);
  });
  const small = new OffscreenCanvas(width, height);
  small.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(small, 0, 0, width * HEAT_CELL, height * HEAT_CELL);
}

function drawHeatKey(pen, view, most, colours) {
  const [left, middle] = [view.width - 76, view.height - 14];
  const ramp = pen.createLinearGradient(left, 0, left + 64, 0);
  for (let i = 0; i < 256; i += 15) {
    const [red, green, blue, alpha] = colours[i];
    ramp.addColorStop(i / 255, `rgba(${red},${green},${blue},${alpha / 255})`);
  }
  pen.fillStyle = ramp;
  pen.fillRect(left, middle - 4, 64, 8);
  pen.textAlign = "right";
  drawLabel(pen, `0 to ${lengthText(most)} lost`, left - 6, middle, "soft");
  pen.textAlign = "left";
}
