import { DataSource, EntityManager } from 'typeorm';
import { ConfigurationError } from '../../errors';

export const TWO_COPIES =
  'There are two copies of typeorm: the DataSource comes from one, and Flushpoint has loaded another. ' +
  'Find them with `npm ls typeorm`, and keep one';

export const isFromOtherCopy = (dataSource: object): boolean => !(dataSource instanceof DataSource);

/** In 1.x `connection` has become an accessor. */
const isVersion1 = (managerPrototype: object) => 'connection' in managerPrototype;

/** The session's query builder is made from Flushpoint's copy, and 0.3 and 1.x cannot drive each other's. */
export function assertSameGeneration(dataSource: DataSource): void {
  if (isVersion1(Object.getPrototypeOf(dataSource.manager) as object) === isVersion1(EntityManager.prototype))
    return;
  throw new ConfigurationError(`Cannot build a query for the session. ${TWO_COPIES}.`);
}
