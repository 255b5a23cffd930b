import { fork } from 'node:child_process';
import { once } from 'node:events';

function start({ build, ...settings }) {
  // The contenders differ in the zone that they store dates in.
  const env = { ...process.env, TZ: 'UTC', FLUSHPOINT_BUILD: build };
  const child = fork(new URL('contender.mjs', import.meta.url), [JSON.stringify(settings)], { env });
  const exited = once(child, 'exit');
  const failed = async () => {
    await exited;
    throw new Error(`${settings.contender} failed in '${settings.workload}'.`);
  };
  const answer = async () => (await Promise.race([once(child, 'message'), failed()]))[0];
  return {
    ready: answer(),
    runRound: (round) => (child.send(round), answer()),
    stop: () => (child.kill(), exited),
  };
}

/**
 * Gives each entrant a process, and has them run one round each in turn, so that a slow spell of the machine falls on
 * all alike. Returns for each the `times` of its rounds and the peak `megabytes` of its process.
 */
export async function takeTurns(entrants, { warmUps, rounds }) {
  const processes = entrants.map(start);
  const results = entrants.map(() => ({ times: [] }));
  try {
    await Promise.all(processes.map(({ ready }) => ready));
    for (let round = -warmUps; round < rounds; round++) {
      for (const [index, { runRound }] of processes.entries()) {
        const { milliseconds, megabytes } = await runRound({
          isFirst: round === -warmUps,
          isLast: round === rounds - 1,
          counts: round >= 0,
        });
        if (round >= 0) results[index].times.push(milliseconds);
        results[index].megabytes = megabytes;
      }
    }
  } finally {
    await Promise.all(processes.map(({ stop }) => stop()));
  }
  return results;
}
