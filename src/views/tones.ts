export type Tone = 'boundary' | 'query' | 'memory' | 'flush' | 'wait' | 'commit' | 'rollback' | 'detail';

export interface TonedLine {
  readonly text: string;
  readonly tone: Tone;
}

const TONES: [RegExp, Tone][] = [
  [/^sql:/, 'detail'],
  [/^(ROLLBACK|DISCARD|FAILED|UNKNOWN)/, 'rollback'],
  [/^(BEGIN|JOIN|SAVEPOINT|RELEASE)/, 'boundary'],
  [/^COMMIT/, 'commit'],
  [/^FLUSH|<- that query$/, 'flush'],
  [/^(WAITS|GETS)/, 'wait'],
  [/^MEMORY/, 'memory'],
];

/** Says what each line of a timeline is about, so that the terminal and the pages colour it alike. */
export function tonedLines(timeline: string): TonedLine[] {
  let heading: { indent: number; tone: Tone } | undefined;
  return timeline.split('\n').map((text) => {
    const words = text.replace(/^(\[\d+\])?\s*/, '');
    const indent = text.length - words.length;
    if (heading && indent <= heading.indent) heading = undefined;
    const tone = TONES.find(([pattern]) => pattern.test(words))?.[1] ?? heading?.tone ?? 'query';
    if (/^(FLUSH|DISCARD)/.test(words)) heading = { indent, tone };
    return { text, tone };
  });
}
