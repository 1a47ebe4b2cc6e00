export interface Shape {
  id: string;
  label: string;
  /** What it is, then its state. */
  classes: string;
  /** The key of the node that choosing it selects. */
  owner?: string;
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Branch {
  shape: Shape;
  children: Branch[];
  /** Drawn in columns inside this shape, with no link to each. */
  members: Branch[];
  /** The height and the width that it needs together with all that hangs on it. */
  span: number;
  reach: number;
}

const GAP = 8;
const LINK_LENGTH = 40;
const CAPTION = 20;

/** Gives every shape, each in its place. */
export function position(roots: Branch[]): Shape[] {
  const all = [...roots];
  for (const { children, members } of all)
    for (const next of [...children, ...members]) all.push(next);
  for (const branch of all.toReversed()) measure(branch);
  fill(columnsOf(roots), 0, 0, 32);
  for (const { shape, children, members } of all) {
    const [left, top] = [shape.x - shape.width / 2, shape.y - shape.height / 2];
    fill([children], left + shape.width + LINK_LENGTH, shape.y - spanOf(children) / 2, GAP);
    fill(columnsOf(members), left + GAP, top + GAP, GAP);
  }
  return all.map(({ shape }) => shape);
}

function spanOf(column: Branch[]): number {
  return column.reduce((sum, branch) => sum + branch.span + GAP, -GAP);
}

function reachOf(column: Branch[]): number {
  return column.reduce((most, branch) => Math.max(most, branch.reach), 0);
}

function measure(branch: Branch): void {
  const { shape, children, members } = branch;
  // Siblings of one width read as a column, and their links turn at the same place.
  const siblings = [...children, ...members].filter((one) => one.members.length === 0);
  const widest = siblings.reduce((most, one) => Math.max(most, one.shape.width), 0);
  for (const sibling of siblings) {
    sibling.reach += widest - sibling.shape.width;
    sibling.shape.width = widest;
  }
  if (members.length > 0) {
    const columns = columnsOf(members);
    shape.width = columns.reduce((sum, column) => sum + reachOf(column) + GAP, GAP);
    shape.height = Math.max(...columns.map(spanOf)) + 2 * GAP;
  }
  branch.span = Math.max(shape.height + (members.length > 0 ? 2 * CAPTION : 0), spanOf(children));
  branch.reach = shape.width + (children.length > 0 ? LINK_LENGTH + reachOf(children) : 0);
}

/** Columns that together come out about square. A few branches stay in one. */
function columnsOf(branches: Branch[]): Branch[][] {
  if (branches.length <= 4) return [branches];
  const area = branches.reduce((sum, { span, reach }) => sum + (span + GAP) * (reach + GAP), 0);
  const columns: Branch[][] = [];
  let height = Infinity;
  for (const branch of branches) {
    if (height >= Math.sqrt(area)) {
      columns.push([]);
      height = 0;
    }
    columns.at(-1)!.push(branch);
    height += branch.span + GAP;
  }
  return columns;
}

function fill(columns: Branch[][], left: number, top: number, gap: number): void {
  for (const column of columns) {
    let y = top;
    for (const { shape, span } of column) {
      shape.x = left + shape.width / 2;
      shape.y = y + span / 2;
      y += span + gap;
    }
    left += reachOf(column) + gap;
  }
}
