import { MAX_SALARY } from '../../entities/employee';

/** Why a value is not accepted. The reason becomes the second part of a field error's code. */
export interface Problem {
  readonly reason: string;
  readonly message: string;
}

/** Digits alone, in groups of three, or in the Indian groups of two. Then a decimal mark that is not the group mark. */
const AMOUNT =
  /^(?<whole>\d+|[1-9]\d{0,2}(?<mark>[,. '])(?:(?:\d{3}\k<mark>)*|(?:\d{2}\k<mark>)*)\d{3})(?:(?<point>[.,])(?<fraction>\d*))?$/;

/** Reads a salary as people type it in any country, and guesses nothing. */
export function parseSalary(typed: string | number): number | Problem {
  if (typeof typed === 'number') return checked(typed);
  const text = typed
    .replace(/[\p{Nd}\p{P}\p{Sm}\p{Zs}]/gu, (character) => character.normalize('NFKC'))
    .replace(/\p{Default_Ignorable_Code_Point}/gu, '')
    .replace(/\p{Sc}/u, '')
    .replace(/[’ʼ]/g, "'")
    .trim()
    .replace(/^\+|(?<=\d)[.,][-–—]$/g, '');
  if (text === '') return { reason: 'required', message: 'Enter a salary.' };
  if (/^[-−–]\s*\d|^\d.*[-−]$|^\(\d.*\)$/.test(text)) return checked(-1);
  if (/^[1-9]\d*[.,]\d{3}$/.test(text)) {
    const message = `${text} is ambiguous: its mark could part thousands or decimals. Write the number with digits only.`;
    return { reason: 'ambiguous', message };
  }
  const { whole, mark, point, fraction = '' } = AMOUNT.exec(text.replace(/^(?=[.,]\d)/, '0'))?.groups ?? {};
  if (whole === undefined || (mark && mark === point))
    return { reason: 'notANumber', message: 'This is not a number. Write it like 4500.' };
  return /[1-9]/.test(fraction) ? checked(0.5) : checked(Number(whole.replace(/\D/g, '')));
}

function checked(salary: number): number | Problem {
  if (salary < 0) return { reason: 'negative', message: 'A salary cannot be negative.' };
  if (salary > MAX_SALARY)
    return { reason: 'tooLarge', message: `This is too large. The highest salary is ${MAX_SALARY}.` };
  if (!Number.isInteger(salary))
    return { reason: 'fractional', message: 'A salary cannot be fractional. Enter a whole number.' };
  return Math.abs(salary);
}
