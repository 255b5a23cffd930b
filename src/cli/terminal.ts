import { stripVTControlCharacters, styleText } from 'node:util';
import type { Tone } from '../views/tones';

const WIDTH = 80;

type Style = Parameters<typeof styleText>[0];

export const TONE_STYLES: Record<Tone, Style> = {
  boundary: 'cyan',
  query: 'reset',
  memory: 'magenta',
  flush: ['bold', 'yellow'],
  wait: 'yellow',
  commit: ['bold', 'green'],
  rollback: ['bold', 'red'],
  detail: 'dim',
};

/** Colour goes to a terminal only, and not if NO_COLOR is set. */
export function paint(style: Style, text: string): string {
  const isWanted = process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  return isWanted ? text.replace(/.+/g, (line) => styleText(style, line, { validateStream: false })) : text;
}

/** Breaks text between words, or between the given units. The first line starts with `lead`, and the others line up under its end. */
export function wrap(text: string, lead = '', hanging = ' '.repeat(lead.length), units = /\s*\S+/g): string {
  const lines: string[] = [];
  let line = lead;
  let isEmpty = true;
  for (const [word] of text.matchAll(units)) {
    if (!isEmpty && line.length + word.length > WIDTH) {
      lines.push(line);
      line = hanging + word.trimStart();
    } else {
      line += word;
    }
    isEmpty = false;
  }
  return [...lines, line].join('\n');
}

export function heading(text: string): string {
  return paint('bold', `${text}\n${'='.repeat(WIDTH)}`);
}

/** Aligned columns under a dim header. */
export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const lengthOf = (cell = '') => stripVTControlCharacters(cell).length;
  const widths = header.map((_, column) =>
    Math.max(...[header, ...rows].map((row) => lengthOf(row[column]))),
  );
  const lineOf = (row: readonly string[]) =>
    `  ${row.map((cell, column) => cell + ' '.repeat((widths[column] ?? 0) - lengthOf(cell))).join('  ')}`.trimEnd();
  return [paint('dim', lineOf(header)), ...rows.map(lineOf)].join('\n');
}
