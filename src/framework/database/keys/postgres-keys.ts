import { type Ask, type Fold, ignoreTrailingSpaces, type KeyRule, type Survey } from './key-rule';
import { storedFormOf } from './stored-forms';

/** A table that is not on the search path yet, such as a tenant's, is stood for by any of its name. */
const COLUMNS = `
  SELECT DISTINCT ON (place) place::int,
    CASE WHEN t.typtype = 'd' THEN format_type(t.typbasetype, t.typtypmod) ELSE format_type(t.oid, a.atttypmod) END AS type,
    CASE WHEN l.facts ->> 'collisdeterministic' = 'false'
      THEN COALESCE(l.facts ->> 'colllocale', l.facts ->> 'colliculocale', l.facts ->> 'collcollate') END AS locale
  FROM unnest($1::text[], $2::text[], $3::text[]) WITH ORDINALITY AS wanted (nspname, relname, attname, place)
  JOIN pg_class c ON c.relname = wanted.relname
  JOIN pg_namespace n ON n.oid = c.relnamespace AND n.nspname = COALESCE(wanted.nspname, n.nspname)
  JOIN pg_attribute a ON a.attrelid = c.oid AND a.attname = wanted.attname
  JOIN pg_type t ON t.oid = a.atttypid
  LEFT JOIN LATERAL (SELECT to_jsonb(k) AS facts FROM pg_collation k WHERE k.oid = a.attcollation) l ON true
  ORDER BY place, pg_table_is_visible(c.oid) DESC`;

/** PostgreSQL counts from this day, and rounds a half away from it. */
const EPOCH = Date.UTC(2000, 0, 1);

export const surveyPostgres: Survey = async (ask, columns) => {
  const found = (await ask(COLUMNS, [
    columns.map(({ entityMetadata }) => entityMetadata.schema ?? null),
    columns.map(({ entityMetadata }) => entityMetadata.tableName),
    columns.map(({ databaseName }) => databaseName),
  ])) as { place: number; type: string; locale: string | null }[];
  const rules = columns.map((): KeyRule => ({}));
  const folds = new Map<string, Fold | undefined>();
  for (const { place, type, locale } of found) {
    const comparison = /\bcitext$/.test(type) ? 'citext' : locale;
    if (comparison !== null && !folds.has(comparison))
      folds.set(comparison, comparison === 'citext' ? await citextFold(ask) : icuFold(comparison));
    const isPadded = /^(character\(|bpchar)/.test(type);
    rules[place - 1] = {
      stored: storedFormOf(type, (units, time) => (time < EPOCH ? -Math.round(-units) : Math.round(units))),
      fold: comparison !== null ? folds.get(comparison) : isPadded ? ignoreTrailingSpaces : undefined,
    };
  }
  return rules;
};

/** citext compares what `lower` gives, and that depends on the database's locale. */
async function citextFold(ask: Ask): Promise<Fold> {
  const capitals = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code)).filter(
    (letter) => letter.toLowerCase() !== letter,
  );
  const found = await ask('SELECT capital, lower(capital) AS small FROM unnest($1::text[]) AS capital', [
    capitals,
  ]);
  const smalls = new Map(found.map(({ capital, small }) => [capital, small as string]));
  return (text) => text.replace(/[A-Z\u0080-\uffff]/g, (letter) => smalls.get(letter) ?? letter);
}

/** For a nondeterministic collation. Node has ICU too, which confirms each step, so it never joins what differs. */
function icuFold(locale: string): Fold {
  const language = /^(?!und)[a-z]{2,3}(?![a-z])/.exec(locale)?.[0] ?? 'en';
  const hasCaseLevel = /kc(?!-false)|colCaseLevel=yes/i.test(locale);
  const ignoresAccents = /ks-level1|colStrength=primary/i.test(locale);
  const ignoresCase = !hasCaseLevel && (ignoresAccents || /ks-level2|colStrength=secondary/i.test(locale));
  const collator = new Intl.Collator(language, {
    sensitivity: ignoresAccents ? (ignoresCase ? 'base' : 'case') : ignoresCase ? 'accent' : 'variant',
    collation: /-co-(\w+)/.exec(locale)?.[1] as Intl.CollatorOptions['collation'],
  });
  const simplest = (text: string, candidates: string[]) =>
    candidates.find((candidate) => collator.compare(text, candidate) === 0) ?? text;
  const bare = (text: string) => text.normalize('NFD').replace(/\p{M}/gu, '');
  const foldLetter = (letter: string) => {
    const small = letter.toLocaleUpperCase(language).toLocaleLowerCase(language);
    return simplest(letter, [bare(small), small, letter.toLocaleLowerCase(language), bare(letter)]);
  };
  return (text) => simplest(text, [text.normalize('NFC').replace(/[^a-z\d -]/gu, foldLetter)]);
}
