import type { Field, Snapshot } from './property';

export type Comparator = (entity: object, snapshot: Snapshot) => boolean;

/**
 * Auto mode compares managed objects before every query, so the comparison is compiled for each entity:
 * `entity.salary` is many times faster than `entity[name]`. Property names enter the code as JSON strings.
 *
 * A `writable` difference is one that a flush may have to write. `any` also counts a value that was unset.
 */
export function comparatorOf(
  fields: readonly Field[],
  difference: 'writable' | 'any' = 'writable',
): Comparator {
  const isExact = difference === 'any';
  const checks = fields.map(({ property, slot }, index) => {
    const read =
      property?.path.length === 1
        ? `entity[${JSON.stringify(property.path[0])}]`
        : `field${index}.property.read(entity)`;
    const matches = isExact
      ? `value !== undefined && field${index}.matches(snapshot[${slot}], value)`
      : `field${index}.matches(snapshot[${slot}], value, snapshot)`;
    return `((value = ${read}) === snapshot[${slot}] || ${matches})`;
  });
  const source = `return (entity, snapshot) => { let value; return ${checks.join(' && ') || 'true'}; }`;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    const compile = new Function(...fields.map((_, index) => `field${index}`), source);
    return (compile as (...fields: readonly Field[]) => Comparator)(...fields);
  } catch {
    // Node was started with --disallow-code-generation-from-strings.
    return (entity, snapshot) =>
      fields.every((field) => {
        const [known, value] = [snapshot[field.slot], field.property?.read(entity)];
        if (value === known) return true;
        return isExact
          ? value !== undefined && field.matches(known, value)
          : field.matches(known, value, snapshot);
      });
  }
}
