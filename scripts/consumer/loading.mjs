// Usage: node loading.mjs ENTRY...
// Prints the exports that differ between import and require, and the packages that the entry points have loaded.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const differing = [];
for (const entry of process.argv.slice(2)) {
  const [imported, required] = [await import(entry), require(entry)];
  differing.push(...Object.keys(required).filter((name) => imported[name] !== required[name]));
}
const packageOf = (path) =>
  /node_modules.(@?hono|zod|jest|better-sqlite3|@nestjs|@opentelemetry)/.exec(path)?.[1] ?? [];
console.log(
  JSON.stringify({ differing, loaded: [...new Set(Object.keys(require.cache).flatMap(packageOf))] }),
);
