import type { Field, Snapshot } from './property';

type Comparator = (entity: object, snapshot: Snapshot) => boolean;

/**
 * Auto mode compares every managed object before every query, so the comparison is compiled for each entity:
 * `entity.salary` is many times faster than `entity[name]`. This is the only generated code, and property
 * names enter it as JSON strings.
 */
export function comparatorOf(fields: readonly Field[]): Comparator {
  const checks = fields.map(({ property, slot }, index) => {
    const read =
      property?.path.length === 1
        ? `entity[${JSON.stringify(property.path[0])}]`
        : `fields[${index}].property.read(entity)`;
    return `((value = ${read}) === snapshot[${slot}] || fields[${index}].matches(snapshot[${slot}], value))`;
  });
  const source = `return (entity, snapshot) => { let value; return ${checks.join(' && ') || 'true'}; }`;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    return (new Function('fields', source) as (fields: readonly Field[]) => Comparator)(fields);
  } catch {
    // Node was started with --disallow-code-generation-from-strings.
    return (entity, snapshot) =>
      fields.every((field) => {
        const value = field.property?.read(entity);
        return value === snapshot[field.slot] || field.matches(snapshot[field.slot], value);
      });
  }
}
