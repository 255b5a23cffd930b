import { writeFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { basename } from 'node:path';
import { sum } from './numbers.mjs';
import { printTable } from './report.mjs';

const LISTED = 25;

/** Profiles only what is timed, without making the tables and checking them, and joins the rounds into one profile. */
export async function openProfiler() {
  const inspector = new Session();
  inspector.connect();
  await inspector.post('Profiler.enable');
  await inspector.post('Profiler.setSamplingInterval', { interval: 250 });
  const root = { id: 0, callFrame: undefined, children: [] };
  const joined = { nodes: [root], samples: [], timeDeltas: [] };

  return {
    start: () => inspector.post('Profiler.start'),

    async stop() {
      const { nodes, samples, timeDeltas } = (await inspector.post('Profiler.stop')).profile;
      const offset = joined.nodes.length;
      const moved = (id) => id + offset;
      root.callFrame = nodes[0].callFrame;
      root.children.push(moved(nodes[0].id));
      joined.nodes = joined.nodes.concat(
        nodes.map((node) => ({ ...node, id: moved(node.id), children: node.children?.map(moved) })),
      );
      joined.samples = joined.samples.concat(samples.map(moved));
      // The first sample includes the profiler's own start.
      joined.timeDeltas = joined.timeDeltas.concat(timeDeltas.with(0, 0));
    },

    report(name) {
      const file = `${name}.cpuprofile`;
      writeFileSync(file, JSON.stringify({ ...joined, startTime: 0, endTime: sum(joined.timeDeltas) }));
      printTable(`${file}: share of the samples`, [['', 'self'], ...hottest(joined)]);
    },
  };
}

function hottest({ nodes, samples }) {
  const frames = new Map(nodes.map(({ id, callFrame }) => [id, callFrame]));
  const counts = new Map();
  for (const id of samples) {
    const { functionName, url, lineNumber } = frames.get(id);
    const name = `${functionName || '(anonymous)'} ${url && `${basename(url)}:${lineNumber + 1}`}`;
    counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  return [...counts]
    .sort(([, one], [, other]) => other - one)
    .slice(0, LISTED)
    .map(([name, count]) => [name, `${((100 * count) / samples.length).toFixed(1)}%`]);
}
