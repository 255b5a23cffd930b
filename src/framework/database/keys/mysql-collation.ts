import { type Ask, type Fold, ignoreTrailingSpaces } from './key-rule';

const from = (first: number, count: number) => Array.from({ length: count }, (_, index) => first + index);

/** The pages of 256 code points that have letter cases, accents, ligatures or widths, and one of emoji. */
const PAGES = [...from(0, 7), ...from(0x1d, 5), 0x24, 0x2c, 0x30, 0xfb, 0xfe, 0xff, 0x1f6];
const LETTERS = [...from(0x41, 26), ...from(0x61, 26)];
/** What may make one letter with the one before it: the h of a Czech ch, the ž of a Croatian dž, an accent. */
const SECONDS = [...LETTERS, 0x17d, 0x17e, ...from(0x300, 0x30)];

const MARK = /\p{M}/u;
const MAY_BE_IGNORED = /[\p{M}\p{Cc}\p{Cf}]/u;

/**
 * There are hundreds of collations, so the server is asked for the weights by which it compares characters. One
 * that it was not asked about equals only itself.
 */
export async function foldOfCollation(
  ask: Ask,
  charset: string,
  collation: string,
): Promise<Fold | undefined> {
  const collated = (sql: string) => `CONVERT(${sql} USING ${charset}) COLLATE ${collation}`;
  const [spaces] = await ask(`SELECT ${collated("'a'")} = ${collated("'a '")} AS ignored`);
  const trim = Number(spaces?.ignored) === 1 ? ignoreTrailingSpaces : undefined;
  if (collation.endsWith('_bin')) return trim;

  const weigh = async (codes: string[], firsts: number[], seconds: number[]) => {
    const table = (numbers: number[]) => `(SELECT ${numbers.join(' AS n UNION ALL SELECT ')})`;
    const text = `CONCAT(${codes.map((code) => `CHAR(${code} USING utf32)`).join(', ')})`;
    const found = await ask(
      `SELECT a.n AS a, b.n AS b, HEX(WEIGHT_STRING(${collated(text)})) AS weight FROM ${table(firsts)} a, ${table(seconds)} b
       WHERE HEX(CONVERT(${collated(text)} USING utf32)) = HEX(${text})`,
    );
    return found.map(({ a, b, weight }) => ({ a: Number(a), b: Number(b), weight: weight as string }));
  };
  const weights = new Map<string, string>();
  for (const { a, b, weight } of await weigh(['a.n * 256 + b.n'], PAGES, from(0, 256))) {
    const character = String.fromCodePoint(a * 256 + b);
    // A space that stands alone is a trailing one, and may have no weight for that reason.
    if (weight !== '' || MAY_BE_IGNORED.test(character)) weights.set(character, weight);
  }
  const pairs = new Map<string, string>();
  for (const { a, b, weight } of await weigh(['a.n', 'b.n'], LETTERS, SECONDS)) {
    const [first, second] = [String.fromCharCode(a), String.fromCharCode(b)];
    if (partsOf(weight) !== partsOf(`${weights.get(first) ?? ''}${weights.get(second) ?? ''}`))
      pairs.set(first + second, weight);
  }
  return foldByWeights(weights, pairs, trim);
}

/** A weight of several levels lists them one after the other, so only its parts can be compared. */
function partsOf(weight: string): string {
  return (weight.match(/.{1,4}/g) ?? [])
    .filter((part) => part !== '0000')
    .sort()
    .join();
}

function foldByWeights(
  weights: Map<string, string>,
  pairs: Map<string, string>,
  trim: Fold | undefined,
): Fold {
  // The older collations take all characters beyond the first plane for one.
  const beyond = weights.get('😀') === weights.get('\ufffd') ? weights.get('😀') : undefined;
  return (text) => {
    const characters = Array.from(trim ? trim(text) : text);
    let folded = '';
    for (let index = 0; index < characters.length; index++) {
      const character = characters[index] as string;
      const pair = pairs.size > 0 ? pairs.get(character + (characters[index + 1] ?? '')) : undefined;
      if (pair !== undefined) index++;
      // After any other than a plain letter, an accent may make a new letter.
      const isUnknown = character > '\u02ff' && MARK.test(character) && (characters[index - 1] ?? '') > 'z';
      const weight = pair ?? weights.get(character) ?? (character.length > 1 ? beyond : undefined);
      folded += weight === undefined || isUnknown ? `<${character}` : weight;
    }
    return folded;
  };
}
