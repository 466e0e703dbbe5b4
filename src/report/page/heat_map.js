// All nodes at all steps, twice: what was read, and what the estimate makes of it.

const otherReading = "#aab1ba";

function readingColour(step, node, colouring) {
  const at = cell(step, node);
  if (!(marks[at] >= Mark.voltage)) return marks[at] === Mark.otherQuantity ? otherReading : "#fff";
  if (marks[at] === Mark.distrustedVoltage) return "#ff3d00";
  return colouring.scale?.(vmRead[at]) ?? ink;
}

/** A pixel for each cell, or for evenly spaced ones where there are more cells than `width` and `height`. */
function paintCells(width, height, colourOf) {
  const [columns, rows] = [Math.min(times.length, width), Math.min(nodes.length, height)].map(Math.ceil);
  const picture = element("canvas", { width: columns, height: rows });
  const pen = picture.getContext("2d");
  for (let row = 0; row < rows; ++row) {
    for (let column = 0; column < columns; ++column) {
      pen.fillStyle = colourOf(Math.floor((column * times.length) / columns), Math.floor((row * nodes.length) / rows));
      pen.fillRect(column, row, 1, 1);
    }
  }
  return picture;
}

/** The pictures change with the colouring and the size, but not with the chosen step and node. */
let painted = {};

function heatPictures(width, height, colouring) {
  if (painted.width !== width || painted.height !== height || painted.colouring !== colouring) {
    const pictures = [(step, node) => readingColour(step, node, colouring), colouring.colour];
    painted = { width, height, colouring, pictures: pictures.map((colourOf) => paintCells(width, height, colourOf)) };
  }
  return painted.pictures;
}

function drawHeatMap({ step, node: chosen, colouring }) {
  const { pen, width, height } = openCanvas(byId("overview"));
  const [left, top, gap] = [64, 22, 12];
  const [wide, high] = [Math.max(1, (width - left - gap - 2) / 2), height - top - 38];
  const rowY = (node) => top + ((node + 0.5) * high) / nodes.length;
  for (let node = 0; node < nodes.length; node += Math.ceil((22 * nodes.length) / high)) {
    write(pen, shortName(nodes[node]), left - 5, rowY(node), "right");
  }
  const axis = timeAxis();
  pen.imageSmoothingEnabled = false;
  heatPictures(wide, high, colouring).forEach((picture, k) => {
    const x0 = left + k * (wide + gap);
    const columnX = (column) => x0 + ((column + 0.5) * wide) / times.length;
    pen.drawImage(picture, x0, top, wide, high);
    pen.strokeStyle = faint;
    pen.strokeRect(x0, top, wide, high);
    write(pen, ["Read", "Filled in"][k], x0 + wide / 2, 10, "center", ink);
    for (const [value, label] of axis.ticks(wide / 60)) {
      const x = columnX(nearestStep(value));
      if (x + pen.measureText(label).width / 2 < x0 + wide + 4) write(pen, label, x, top + high + 12);
    }
    strokeLine(pen, [[columnX(step), top], [columnX(step), top + high]], ink, 1, [3, 3]);
    strokeLine(pen, [[x0, rowY(chosen)], [x0 + wide, rowY(chosen)]], ink, 1, [3, 3]);
    pen.setLineDash([]);
  });
  write(pen, axis.title, left + wide + gap / 2, height - 8);

  byId("overview-title").textContent = "Nodes over time";
  const keys = [legendKey("□", ink, "not read"), legendKey("■", otherReading, "other than |V| read"), legendKey("■", "#ff3d00", "suspect |V|")];
  const noResiduals = "Add residuals to the outputs to see what was read.";
  byId("overview-legend").replaceChildren(...colouring.legend(), ...(marks.length > 0 ? keys : [noResiduals]));
  return (x, y) => {
    const [across, down] = [((x - left) % (wide + gap)) / wide, (y - top) / high];
    if (across < 0 || across >= 1 || down < 0 || down >= 1) return undefined;
    return { step: Math.floor(across * times.length), node: Math.floor(down * nodes.length) };
  };
}
