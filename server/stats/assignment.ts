/**
 * Gives each row a column of its own at the least total cost, by shortest augmenting paths. `costs` lies row by row and
 * must be finite. Returns each row's column; with more rows than columns, those left over get -1.
 */
export function minimumCostAssignment(costs: ArrayLike<number>, rows: number, columns: number = rows): Int32Array {
  if (rows <= columns) return assign(costs, rows, columns);
  const turned = new Float64Array(rows * columns).map((_, at) => costs[(at % rows) * columns + Math.floor(at / rows)]);
  const columnOf = new Int32Array(rows).fill(-1);
  assign(turned, columns, rows).forEach((row, column) => (columnOf[row] = column));
  return columnOf;
}

function assign(costs: ArrayLike<number>, rows: number, columns: number): Int32Array {
  const [columnOf, rowOf] = [new Int32Array(rows).fill(-1), new Int32Array(columns).fill(-1)];
  const [rowPrice, columnPrice] = [new Float64Array(rows), new Float64Array(columns)];
  const [distance, reachedFrom] = [new Float64Array(columns), new Int32Array(columns)];
  // The first `open` of these are the columns that the search has not settled.
  const order = new Int32Array(columns).map((_, at) => at);
  for (let start = 0; start < rows; start++) {
    distance.fill(Infinity);
    let [open, row, length, end] = [columns, start, 0, -1];
    while (row >= 0) {
      let least = Infinity;
      let place = -1;
      for (let at = 0; at < open; at++) {
        const column = order[at];
        const through = length + costs[row * columns + column] - rowPrice[row] - columnPrice[column];
        if (through < distance[column]) {
          distance[column] = through;
          reachedFrom[column] = row;
        }
        // Among ties a free column ends the search, which matters where many records are alike.
        if (distance[column] < least || (distance[column] === least && rowOf[column] < 0)) {
          least = distance[column];
          place = at;
        }
      }
      if (!Number.isFinite(least)) throw new RangeError('The costs of an assignment must be finite.');
      [length, end] = [least, order[place]];
      order[place] = order[--open];
      order[open] = end;
      row = rowOf[end];
    }
    rowPrice[start] += length;
    for (const column of order.subarray(open + 1)) {
      rowPrice[rowOf[column]] += length - distance[column];
      columnPrice[column] -= length - distance[column];
    }
    while (end >= 0) {
      const from = reachedFrom[end];
      rowOf[end] = from;
      [columnOf[from], end] = [end, columnOf[from]];
    }
  }
  return columnOf;
}
