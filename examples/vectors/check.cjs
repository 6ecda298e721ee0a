// Usage: node check.cjs vectors.json
const fs = require("node:fs");
const qdft = require("./qdft.cjs");

const { format, cases } = JSON.parse(fs.readFileSync(process.argv[2], "utf8"));
if (format !== 1) throw new Error(`cannot read format ${format}`);

function passes({ direction, input, roots, expected, scale, tolerance }) {
  const got = qdft[direction](input.data, ...roots.map((root) => root.data));
  const squares = expected.data.reduce((sum, want, n) => sum + ((got[n] - want) / scale) ** 2, 0);
  return got.length === expected.data.length && Math.sqrt(squares) <= tolerance;
}

const failed = cases.filter((vector) => !passes(vector));
for (const { id, description } of failed.slice(0, 10)) console.log(`FAILED ${id}: ${description}`);
console.log(`${cases.length - failed.length} of ${cases.length} vectors passed`);
process.exitCode = failed.length || !cases.length ? 1 : 0;
