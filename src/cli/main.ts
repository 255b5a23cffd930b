#!/usr/bin/env node
// Timelines name lines of the TypeScript source, so the maps have to be on before that code is loaded.
process.setSourceMapsEnabled(true);

// A reader that has seen enough, as `head` has, is no error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

void import('./cli.js').then(async ({ cli }) => {
  process.exitCode = await cli(process.argv.slice(2));
});
