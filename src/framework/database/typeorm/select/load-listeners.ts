import type { DataSource, QueryRunner } from 'typeorm';
import type { Model } from '../../mapping/model';
import { listensTo } from '../listeners';

/** TypeORM's own broadcast follows relations, and would reach objects that were loaded before, or go in circles. */
export function loadListenersOf(
  dataSource: DataSource,
  queryRunner: QueryRunner,
  model: Model,
  entity: object,
): (() => unknown)[] {
  const { metadata } = model;
  const event = {
    dataSource,
    connection: dataSource,
    queryRunner,
    manager: queryRunner.manager,
    entity,
    metadata,
  };
  return [
    ...metadata.afterLoadListeners
      .filter((listener) => listener.isAllowed(entity))
      .map((listener) => (): unknown => listener.execute(entity)),
    ...dataSource.subscribers
      .filter((subscriber) => listensTo(subscriber, model))
      .map((subscriber) => () => subscriber.afterLoad?.(entity, event)),
  ];
}
