export function printTable(title, rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const lines = rows.map((row) =>
    row.map((cell, column) => cell[column === 0 ? 'padEnd' : 'padStart'](widths[column])).join('  '),
  );
  console.log(`\n${title}\n${lines.join('\n')}\n`);
}

export const times = (ratio) => `${ratio.toFixed(2)}x`;

export const spread = (numbers, digits) =>
  `(${Math.min(...numbers).toFixed(digits)}-${Math.max(...numbers).toFixed(digits)})`;

export const verdict = (isMet, target) => `${target} ${isMet ? 'met' : 'MISSED'}`;

const started = performance.now();

export const progress = (label) =>
  console.error(`  ${((performance.now() - started) / 1000).toFixed(0)} s  ${label} ...`);
