import type { Model } from '../database/mapping/model';
import { OptimisticLockError } from '../errors';
import { showRow } from '../trace/plain-value';

export function conflict(verb: string, model: Model, id: unknown, method?: string): OptimisticLockError {
  return new OptimisticLockError(
    `Cannot ${verb} ${showRow(model.name, id)}${method ? ` in ${method}` : ''}: it was changed or deleted after it was read. ` +
      'Read it again and repeat the change, or set `retry`.',
    model.name,
    id,
  );
}
