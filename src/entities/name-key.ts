/**
 * The form in which names are compared: without regard to case, Unicode form or invisible characters. It is worked
 * out here because every database has its own idea of which names are equal.
 */
export function nameKeyOf(name: string): string {
  const visible = name.normalize('NFKC').replace(/\p{Default_Ignorable_Code_Point}/gu, '');
  // Going through upper case makes one name of Weiß, WEISS and WEIẞ.
  const folded = visible.toLowerCase().toUpperCase().toLowerCase().normalize('NFKC');
  return folded.replace(/[‘’ʼ]/g, "'").replace(/[‐‑–]/g, '-').replace(/\s+/g, ' ').trim();
}
